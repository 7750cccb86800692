"use strict";
// The page sends what was typed, as text, and shows what the server answers. It computes nothing.
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const ask = (action) => Shiny.setInputValue("action", action, { priority: "event" });
const state = { stale: true, usable: true, pinned: false, winner: false };
const TYPING_PAUSE_MS = 500;
let typing = null, added = 0, focused = null, unsaved = false, opened = one("#scenario").value;

function texts(within) {
  const text = (field) => (field.type === "checkbox" ? (field.checked ? "yes" : "no") : field.value);
  return Object.fromEntries(all("[name]", within).map((field) => [field.name, text(field)]));
}

function sendForm() {
  clearTimeout(typing);
  typing = null;
  unsaved = true;
  const rows = all("#plants [data-row]").map((row) => [row.dataset.row, texts(row)]);
  ask({ do: "change", serial: Number(one("#fields").dataset.serial), settings: texts(one("#fields")), rows });
}

function show(view) {
  for (const tab of all("[role=tab]")) {
    const chosen = tab.dataset.view === view;
    tab.setAttribute("aria-selected", chosen);
    tab.tabIndex = chosen ? 0 : -1;
    one(`#view-${tab.dataset.view}`).hidden = !chosen;
  }
  ask({ do: "view", view, years: Object.values(texts(one("#years"))) });
}

function applyState(changes) {
  Object.assign(state, changes);
  document.body.classList.toggle("stale", state.stale);
  document.body.classList.toggle("unusable", !state.usable);
  for (const button of all("[data-needs]")) {
    button.disabled = !state.usable || (button.dataset.needs === "fresh" && state.stale);
  }
  one("#unpin").hidden = !state.pinned;
  one("#adopt").hidden = !state.winner;
  if (changes.stale || "pinned" in changes) one("#pinned").hidden = !changes.pinned;
}

function showStatus({ text, state: now, done }) {
  const halt = one("#halt"), bar = one("#status progress");
  one("#status").dataset.state = now;
  if (one("#doing").textContent !== text) one("#doing").textContent = text;
  done ? (bar.value = done) : bar.removeAttribute("value");
  halt.hidden = now !== "busy" && now !== "stopped";
  halt.dataset.do = now === "busy" ? "stop" : "resume";
  halt.textContent = halt.dataset[halt.dataset.do];
}

// A problem stands under its field, or under the table with its cell marked, or else above the results.
function showProblems({ place, problems }) {
  all(`.problem[data-place=${place}]`).forEach((old) => old.remove());
  if (place === "form") {
    for (const field of all("[aria-invalid]")) {
      field.removeAttribute("aria-invalid");
      field.removeAttribute("aria-describedby");
    }
  }
  Object.entries(problems).forEach(([name, text], number) => {
    const [table, row, column] = name.split("."), inTable = table === "plants";
    const holder = all("[data-problems]").find((each) => each.dataset.problems === (inTable ? table : name));
    const note = Object.assign(document.createElement("p"), { className: "problem", textContent: text });
    Object.assign(note, { id: `problem-${place}-${number}`, role: "alert" }).dataset.place = place;
    (holder ?? one("[data-problems=run]")).append(note);
    note.closest("details")?.setAttribute("open", "");
    const within = inTable ? all("[data-row]").find((each) => each.dataset.row === row) : holder;
    const fields = within ? all("[name]", within) : [];
    const field = fields.find((each) => each.name === (inTable ? column ?? "name" : name));
    field?.setAttribute("aria-invalid", "true");
    field?.setAttribute("aria-describedby", note.id);
    if (field === document.activeElement) note.scrollIntoView({ block: "nearest" });
    if (field?.closest(".more") && !one("[data-edit=more]").checked) one("[data-edit=more]").click();
  });
}

function editTable(button) {
  const plants = one("#plants"), rows = all("[data-row]", plants);
  if (button.dataset.edit === "more") return plants.classList.toggle("wide", button.checked);
  if (button.dataset.edit === "add") {
    const last = rows.at(-1), row = last.cloneNode(true), values = texts(last);
    row.dataset.row = `new${++added}`;
    for (const field of all("[name]", row)) {
      const isCopied = field.name !== "name" && (!field.closest(".more") || field.options?.[0].value);
      field.value = isCopied ? values[field.name] : "";
    }
    last.after(row);
    one("[name=name]", row).focus();
  } else if (rows.length > 1) {
    button.closest("tr").remove();
    one("[data-edit=add]").focus();
  }
  one("#count").textContent = all("[data-row]", plants).length;
  sendForm();
}

function upload(file) {
  const { limit, tooLarge } = one("#upload").dataset;
  if (file.size > Number(limit)) return showProblems({ place: "upload", problems: { upload: tooLarge } });
  const reader = new FileReader();
  reader.onload = () => ask({ do: "upload", name: file.name, content: reader.result.split(",")[1] ?? "" });
  reader.onerror = () => showProblems({ place: "upload", problems: { upload: reader.error.message } });
  reader.readAsDataURL(file);
}

function save({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

document.addEventListener("input", ({ target }) => {
  if (!target.closest("#fields, #plants tbody")) return;
  const slides = target.closest(".slides");
  if (target.type === "range") {
    one("[name]", slides).value = target.value.replace(".", document.documentElement.lang === "es" ? "," : ".");
  } else if (slides) {
    one("[type=range]", slides).value = Number(target.value.replace(",", ".")) || 0;
  }
  clearTimeout(typing);
  typing = setTimeout(sendForm, TYPING_PAUSE_MS);
});

document.addEventListener("change", ({ target }) => {
  if (target.id === "scenario") {
    if (target.value && (!unsaved || confirm(target.dataset.loses))) ask({ do: "open", name: target.value });
    else target.value = opened;
  }
  if (target.id === "upload" && target.files.length) {
    upload(target.files[0]);
    target.value = ""; // so that the same file can be opened again once it is mended
  }
  if (typing && target.closest("#fields, #plants tbody")) sendForm();
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button, [data-edit]"), { do: action, view, kind, edit } = button?.dataset ?? {};
  if (kind && one("#downloads").open) one("#downloads summary").focus();
  if (kind || !target.closest("#downloads")) one("#downloads").open = false;
  if (button?.id === "choose") one("#upload").click();
  if (view) show(view);
  if (edit) editTable(button);
  if (kind === "replay.xlsx") show("replay");
  if (kind?.startsWith("scenario")) unsaved = false;
  if (kind) ask({ do: "download", kind });
  if (action === "unpin") one("#pin").focus();
  if (action) ask(action.endsWith("pin") ? { do: "pin", pinned: action === "pin" } : { do: action });
  if (action === "adopt") {
    show("answer");
    one("#tab-answer").focus();
  }
});

document.addEventListener("keydown", (event) => {
  const { key, target } = event, tabs = all("[role=tab]"), step = { ArrowRight: 1, ArrowLeft: -1 }[key];
  if (key === "Escape" && target.closest("#downloads")) {
    one("#downloads").open = false;
    one("#downloads summary").focus();
  }
  if (step && tabs.includes(target)) {
    const next = tabs.at((tabs.indexOf(target) + step) % tabs.length);
    next.focus();
    show(next.dataset.view);
  }
  // As in a spreadsheet, Enter and the vertical arrows move along a column.
  const row = target.closest("[data-row]");
  if (row && target.tagName === "INPUT" && ["Enter", "ArrowDown", "ArrowUp"].includes(key)) {
    const next = key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling;
    event.preventDefault();
    const cell = next ? one(`[name=${target.name}]`, next) : target;
    cell.focus();
    cell.select();
  }
});

addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
document.addEventListener("submit", (event) => (event.preventDefault(), show("replay")));
document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (event.dataTransfer.files.length) event.preventDefault(), upload(event.dataTransfer.files[0]);
});

$(document).on("shiny:sessioninitialized", () => ask({ do: "start", lang: document.documentElement.lang }));
$(document).on("shiny:value", ({ name }) => {
  if (name === "settings") focused = document.activeElement.closest("#fields [name]")?.name;
});
$(document).on("shiny:disconnected", () => {
  unsaved = false;
  showStatus({ text: one("#doing").dataset.lost, state: "refused" });
  applyState({ stale: true, usable: false });
});
Shiny.addCustomMessageHandler("state", (changes) => {
  applyState(changes);
  if (focused) one(`#fields [name="${focused}"]`)?.focus(); // the form was drawn again
  focused = null;
});
Shiny.addCustomMessageHandler("status", showStatus);
Shiny.addCustomMessageHandler("problems", showProblems);
Shiny.addCustomMessageHandler("file", save);
Shiny.addCustomMessageHandler("opened", ({ name, uploaded }) => {
  Object.assign(one("#scenario option:last-child"), { hidden: !uploaded, textContent: name });
  one("#scenario").value = opened = uploaded ? "" : name;
  unsaved = false;
});

// On a phone the results lie below the form, and a link to them floats until they are in sight.
new IntersectionObserver(([main]) => one(".skip").classList.toggle("arrived", main.isIntersecting)).observe(one("main"));
