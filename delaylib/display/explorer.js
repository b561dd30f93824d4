// Shows the precomputed frame that the sliders of the enclosing explorer point to.
{
  const root = document.currentScript.parentElement;
  const { stops, paths, frames } = JSON.parse(root.querySelector("script").textContent);
  const sliders = root.querySelectorAll("input");
  const curves = root.querySelectorAll(".explorer-curves path");

  const show = () => {
    let index = 0;
    sliders.forEach((slider, i) => {
      const text = stops[i][slider.valueAsNumber];
      slider.nextElementSibling.textContent = text;
      slider.setAttribute("aria-valuetext", text);
      index = index * stops[i].length + slider.valueAsNumber;
    });
    const frame = frames[index];
    curves.forEach((curve, i) => curve.setAttribute("d", paths[frame.paths[i]]));
    root.querySelector(".explorer-readout").textContent = frame.readouts.join("\n");
  };

  sliders.forEach((slider) => (slider.disabled = false));
  root.addEventListener("input", show);
  show();
}
