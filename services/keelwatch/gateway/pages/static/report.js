// The forms that report and correct an event. Each also works as a plain form.
//   data-preview  the gateway says, as the form is filled in, what it would do and what it must ask
//   data-report   the report is sent without leaving the page, and confirmed in #outcome
//   data-quick    a report that one button makes, such as a test's result; it is confirmed in #confirmation
//   data-undo     the form in either confirmation
//   data-choose   a link to the report form, which names this component in it
import { ask, reasonFor, refresh } from "./live.js";
import { morphChildren } from "./morph.js";

const TYPING_PAUSE_MS = 250;
const RENEW_MS = 15000;
const SETTLING_MS = 700;

const form = document.querySelector("[data-preview]");
let previews = 0;
let timer;
// What the gateway stamped a report with, kept until it is confirmed so that a retry is the same event.
let stamps = {};
const quickStamps = new WeakMap();

async function post(step, extra = {}, sender = form) {
  const body = new URLSearchParams({ ...Object.fromEntries(new FormData(sender)), ...extra });
  const [path] = sender.getAttribute("action").split("?");
  return (await ask(`${path}?step=${step}`, { method: "POST", body })).json();
}

function fill(html) {
  const answers = new DOMParser().parseFromString(html, "text/html");
  for (const slot of form.querySelectorAll(".answer-slot")) {
    morphChildren(slot, answers.getElementById(slot.id) ?? document.createElement("div"));
  }
}

function notice(words, kind = "") {
  return Object.assign(document.createElement("p"), { className: `effect ${kind}`, textContent: words });
}

function stopPreviews() {
  clearTimeout(timer);
  return ++previews;
}

async function preview() {
  const call = stopPreviews();
  try {
    const { html, problem } = await post("preview", stamps);
    if (call !== previews) return;
    fill(html);
    if (problem) return;
  } catch (error) {
    if (call !== previews) return;
    document.getElementById("effect").replaceChildren(notice(`What this would do is not known. ${reasonFor(error)}`));
  }
  timer = setTimeout(preview, RENEW_MS);
}

async function report() {
  stopPreviews();
  const prepared = await post("prepare", stamps);
  if (prepared.problem) {
    fill(prepared.html);
    form.querySelector(".question:not(:has(:checked)) input")?.focus();
    return notice("Nothing is recorded yet.", "warn").outerHTML;
  }
  stamps = prepared.stamps;
  const { html } = await post("send", stamps);
  stamps = {};
  stopPreviews();
  form.reset();
  fill("");
  return html;
}

async function quickReport(sender, { name, value }) {
  const prepared = await post("prepare", { ...quickStamps.get(sender), [name]: value }, sender);
  if (prepared.problem) return notice(`Not recorded: ${prepared.problem}.`, "warn").outerHTML;
  quickStamps.set(sender, prepared.stamps);
  const { html } = await post("send", { ...prepared.stamps, [name]: value }, sender);
  quickStamps.delete(sender);
  sender.closest("details").open = false;
  return html;
}

async function undo(sender) {
  return (await (await ask(sender.getAttribute("action"), { method: "POST" })).json()).html;
}

async function send(sender, act, advice) {
  if (sender.hasAttribute("aria-busy")) return;
  const isQuick = sender.matches("[data-quick], #confirmation *");
  const outcome = document.getElementById(isQuick ? "confirmation" : "outcome");
  sender.setAttribute("aria-busy", "true");
  outcome.querySelector(".bad")?.remove();
  if (!outcome.contains(sender)) outcome.replaceChildren();
  try {
    outcome.innerHTML = await act(sender);
    refresh();
    // The state follows a report by a moment, and the page of tests refreshes slowly.
    if (isQuick) setTimeout(refresh, SETTLING_MS);
  } catch (error) {
    outcome.append(notice(`Not confirmed. ${reasonFor(error)} ${advice}`, "bad"));
  } finally {
    sender.removeAttribute("aria-busy");
  }
  if (!document.activeElement.closest(".question")) outcome.scrollIntoView({ block: "nearest" });
  if (isQuick || !sender.isConnected) outcome.focus();
}

addEventListener("submit", (event) => {
  const sender = event.target;
  if (!sender.matches("[data-report], [data-quick], [data-undo]")) return;
  event.preventDefault();
  if (sender === form) send(sender, report, "Press Record again: it will not be listed twice.");
  else if (sender.matches("[data-quick]")) send(sender, () => quickReport(sender, event.submitter), "Press it again: it will not be listed twice.");
  else send(sender, undo, "Press Undo again.");
});

form?.addEventListener("input", ({ target }) => {
  if (target.name === "reason") return;
  // An answer about one hour must not pass to another.
  if (target.name === "time") document.getElementById("about-time").replaceChildren();
  document.querySelector("#outcome > p.warn")?.remove();
  stopPreviews();
  timer = setTimeout(preview, TYPING_PAUSE_MS);
});

addEventListener("click", (event) => {
  if (event.target.matches("[data-dismiss]")) document.getElementById("confirmation").replaceChildren();
  const link = event.target.closest("[data-choose]");
  if (!link) return;
  event.preventDefault();
  const { component, kind } = form.elements;
  const { choose } = link.dataset;
  component.value = [...component.list.options].find(({ dataset }) => dataset.id === choose)?.value ?? choose;
  // A repair that was chosen for one component must not pass to the next.
  if (link.dataset.kind || kind.value === "repair") kind.value = link.dataset.kind ?? "inspection";
  form.scrollIntoView({ block: "nearest" });
  form.querySelector("[name=kind]:checked").focus();
  preview();
});
