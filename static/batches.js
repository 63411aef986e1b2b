// Keeps the ticks of a form[data-batch] through paging, sorting and filtering, for as long as the tab is open.

const TICKS = "ticks:";

function keyOfTicks(form) {
  const url = new URL(form.getAttribute("action"), location.href);
  return `${TICKS}${url.pathname}:${form.dataset.batchList ?? ""}`;
}

function boxesOf(form) {
  return [...form.elements].filter((box) => box.type === "checkbox" && box.name === form.dataset.batch);
}

function ticksOf(form) {
  return new Set(JSON.parse(sessionStorage.getItem(keyOfTicks(form)) ?? "[]"));
}

// Stores this page's boxes. The ticks of other pages travel as hidden fields.
function keepTicks(form) {
  const ticks = ticksOf(form);
  const boxes = boxesOf(form);
  for (const box of boxes) ticks.delete(box.value);
  const elsewhere = [...ticks];
  for (const box of boxes) if (box.checked) ticks.add(box.value);
  sessionStorage.setItem(keyOfTicks(form), JSON.stringify([...ticks]));

  for (const old of form.querySelectorAll("[data-elsewhere]")) old.remove();
  for (const value of elsewhere) {
    const field = Object.assign(document.createElement("input"), { type: "hidden", name: form.dataset.batch, value });
    field.dataset.elsewhere = "";
    form.append(field);
  }
  const tally = form.querySelector("[data-tally]");
  tally.hidden = !ticks.size;
  const text = elsewhere.length ? tally.dataset.someElsewhere : tally.dataset.allHere;
  tally.firstElementChild.textContent = text.replace("{ticked}", ticks.size).replace("{elsewhere}", elsewhere.length);
}

function restoreTicks() {
  for (const form of document.querySelectorAll("form[data-batch]")) {
    const ticks = ticksOf(form);
    for (const box of boxesOf(form)) box.checked ||= ticks.has(box.value);
    keepTicks(form);
  }
}

// Ticks go once their batch is done, and when the user signs out.
document.addEventListener("DOMContentLoaded", () => {
  const sent = sessionStorage.getItem("batch-sent");
  const isDone = sent && document.querySelector("main > .note.good");
  const isSignedOut = !document.querySelector(".frame");
  for (const key of Object.keys(sessionStorage)) {
    if (key.startsWith(TICKS) && (isSignedOut || (isDone && key === sent))) sessionStorage.removeItem(key);
  }
  if (isDone) sessionStorage.removeItem("batch-sent");
  restoreTicks();
});
document.addEventListener("htmx:afterSettle", restoreTicks);

// On the window, so that "Tick all" has done its work.
window.addEventListener("change", ({ target }) => {
  if (target.type === "checkbox") document.querySelectorAll("form[data-batch]").forEach(keepTicks);
});

document.addEventListener("submit", ({ target }) => {
  if (target.dataset.batch) sessionStorage.setItem("batch-sent", keyOfTicks(target));
});

document.addEventListener("click", (event) => {
  if (event.target.matches("[data-untick]")) {
    const { form } = event.target;
    sessionStorage.removeItem(keyOfTicks(form));
    for (const box of [...boxesOf(form), ...document.querySelectorAll("[data-tick-all]")]) box.checked = false;
    keepTicks(form);
  } else if (event.target.matches("[data-back]") && document.referrer === event.target.href) {
    event.preventDefault();
    history.back(); // with what was typed
  }
});
