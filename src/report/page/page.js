"use strict";

// In a notebook the page stands in a frame, which takes its height.
if (window.frameElement) {
  const fit = () => (frameElement.style.height = `${Math.ceil(document.body.offsetHeight) + 2}px`);
  new ResizeObserver(fit).observe(document.body);
}

for (const button of document.querySelectorAll("[data-save]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const drawing = button.closest("figure").querySelector("svg");
    const text = new XMLSerializer().serializeToString(drawing);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = button.dataset.save;
    link.click();
  });
}

// Without this script all rounds show, one below the other.
const rounds = document.querySelectorAll(".round");
if (rounds.length > 1) {
  const [back, slider, next] = ["back", "slider", "next"].map((id) => document.getElementById(id));
  const show = (wanted) => {
    const shown = Math.min(Math.max(wanted, 1), rounds.length);
    rounds.forEach((round, at) => (round.hidden = at + 1 !== shown));
    slider.value = shown;
    back.disabled = shown === 1;
    next.disabled = shown === rounds.length;
  };
  const move = (by) => show(slider.valueAsNumber + by);
  back.addEventListener("click", () => move(-1));
  next.addEventListener("click", () => move(1));
  slider.addEventListener("input", () => move(0));
  document.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const isPlain = !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey);
    if (by && isPlain && event.target !== slider) move(by);
  });
  slider.closest("nav").hidden = false;
  show(1);
}
