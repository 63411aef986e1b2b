// Small comforts. Every page also works without them.
document.documentElement.classList.add("scripted");

// A link's code comes after the #, which no server sees.
function followLink() {
  const form = document.querySelector("form[data-link]");
  if (!form || location.hash.length < 20) return;
  form.elements.code.value = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
  form.submit();
}
document.addEventListener("DOMContentLoaded", followLink);
window.addEventListener("hashchange", followLink);

// Keep empty filters out of the address.
document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.verb !== "get") return;
  for (const [name, value] of [...detail.formData]) {
    if (value === "") detail.formData.delete(name);
  }
});

// An account is one participant's, so that filter goes when another participant is chosen.
document.addEventListener("input", ({ target }) => {
  if (target.id === "filter-participant" && target.form.elements.account) target.form.elements.account.value = "";
});

// When the server is away, or a proxy answers in its place, old rows must not pass for those of a new filter.
function notUpdated({ detail }) {
  if (detail.xhr.getResponseHeader("HX-Redirect")) return;
  document.getElementById("offline").hidden = false;
  if (detail.target.id === "results") {
    detail.target.hidden = true;
  } else if (detail.requestConfig.verb === "get" && detail.elt === detail.target) {
    // A part that follows a job asks again.
    setTimeout(() => htmx.ajax("GET", detail.requestConfig.path, { source: detail.elt }), 3000);
  }
}
for (const name of ["sendError", "responseError", "timeout"]) document.addEventListener(`htmx:${name}`, notUpdated);

// A proxy's own page may come with status 200. It lacks the part that was asked for.
document.addEventListener("htmx:beforeSwap", (event) => {
  const wanted = event.detail.requestConfig.elt.getAttribute("hx-select");
  if (!event.detail.shouldSwap || !wanted) return;
  if (new DOMParser().parseFromString(event.detail.serverResponse, "text/html").querySelector(wanted)) return;
  event.preventDefault();
  notUpdated({ detail: { ...event.detail, elt: event.detail.requestConfig.elt } });
});

document.addEventListener("htmx:afterSettle", () => {
  document.getElementById("offline").hidden = true;
  const summary = document.querySelector("[data-announce]");
  if (summary) document.getElementById("announcer").textContent = summary.textContent;
});

document.addEventListener("change", ({ target }) => {
  if (!target.matches("[data-tick-all]")) return;
  for (const box of target.closest("table").querySelectorAll("tbody [type=checkbox]")) box.checked = target.checked;
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) print();
});

// A menu covers the rows below it, so a click elsewhere or Escape closes it.
const openMenu = () => document.querySelector("details[name=menu][open]");
document.addEventListener("click", ({ target }) => {
  if (!target.closest("details[name=menu]")) openMenu()?.removeAttribute("open");
});
document.addEventListener("keydown", ({ key }) => {
  const menu = key === "Escape" && openMenu();
  if (!menu) return;
  menu.open = false;
  menu.querySelector("summary").focus();
});

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
