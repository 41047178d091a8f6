// Day or night colours. Not a module, so that it runs before the first paint: no white flash at night.
{
  const root = document.documentElement;
  const prefersNight = matchMedia("(prefers-color-scheme: dark)");
  let chosen = null;
  try {
    chosen = localStorage.getItem("theme");
  } catch {
    // Storage is switched off, so the choice lasts for this visit.
  }

  const apply = () => {
    root.dataset.theme = chosen ?? (prefersNight.matches ? "night" : "day");
    const button = document.getElementById("theme");
    if (!button) return;
    button.textContent = root.dataset.theme === "night" ? "Day" : "Night";
    button.ariaLabel = `${button.textContent} colours`;
  };

  apply();
  prefersNight.addEventListener("change", apply);
  addEventListener("DOMContentLoaded", () => {
    apply();
    document.getElementById("theme").addEventListener("click", () => {
      chosen = root.dataset.theme === "night" ? "day" : "night";
      apply();
      localStorage.setItem("theme", chosen);
    });
  });
}
