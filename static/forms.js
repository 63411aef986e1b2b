// Helps the portal to keep a form that cannot be carried out at once. The forms also work without it.

const RETRY_MILLISECONDS = 2000;
const DOUBLE_CLICK_MILLISECONDS = 2000;

function wordsOf(element) {
  return (element?.textContent ?? "").replace(/\s+/g, " ").trim().slice(0, 200);
}

function labelOf(field) {
  return wordsOf(field.labels?.[0]) || field.getAttribute("aria-label") || field.name;
}

// What the page calls each field and choice, for listing what was entered in the same words.
function labelsOf(form, button) {
  const fields = {};
  const words = document.body.dataset;
  for (const field of form.elements) {
    if (!field.name || !field.matches("input:not([type=hidden]), select, textarea")) continue;
    if (field.type === "radio") {
      const group = wordsOf(field.closest("fieldset")?.querySelector("legend"));
      if (field.checked) fields[field.name] = [group || words.chosen, labelOf(field)];
    } else if (field.type === "checkbox") {
      fields[field.name] = field.closest("table") ? [words.ticked, null] : [labelOf(field), words.yes];
    } else {
      fields[field.name] = [labelOf(field), field.selectedOptions ? wordsOf(field.selectedOptions[0]) : null];
    }
  }
  return { title: wordsOf(document.querySelector("h1")) || document.title, button: wordsOf(button), fields };
}

// On the window, so that it comes after a question that may cancel the form.
window.addEventListener("submit", (event) => {
  const form = event.target;
  const ticket = form.querySelector("[name=form_ticket]");
  if (!ticket || event.defaultPrevented) return;
  if (Date.now() - Number(form.dataset.sentAt) < DOUBLE_CLICK_MILLISECONDS) return event.preventDefault();
  form.dataset.sentAt = Date.now();
  const labels = form.querySelector("[name=form_labels]") ?? form.appendChild(ticket.cloneNode());
  Object.assign(labels, { name: "form_labels", value: JSON.stringify(labelsOf(form, event.submitter)) });
});

window.addEventListener("pageshow", () => {
  const waiting = document.querySelector("form[data-retry]");
  if (!waiting) return;
  const timer = setTimeout(() => waiting.requestSubmit(), RETRY_MILLISECONDS);
  window.addEventListener("submit", () => clearTimeout(timer));
});

// Sending one form of a page must not lose what is being written in another.
const DRAFTS = "drafts";
const draftKey = (field) => `${field.form.getAttribute("action")} ${field.name}`;

window.addEventListener("submit", (event) => {
  if (event.defaultPrevented) return;
  const others = [...document.querySelectorAll("form[action] textarea")].filter((field) => field.form !== event.target);
  const drafts = others.filter((field) => field.value).map((field) => [draftKey(field), field.value]);
  sessionStorage.setItem(DRAFTS, JSON.stringify(drafts));
});

document.addEventListener("DOMContentLoaded", () => {
  const drafts = new Map(JSON.parse(sessionStorage.getItem(DRAFTS) ?? "[]"));
  sessionStorage.removeItem(DRAFTS);
  for (const field of document.querySelectorAll("form[action] textarea")) {
    if (field.value || !drafts.has(draftKey(field))) continue;
    field.value = drafts.get(draftKey(field));
    field.closest("details")?.setAttribute("open", "");
  }
});
