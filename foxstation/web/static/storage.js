// What the page keeps on the device. Where storage is switched off, it lasts for this visit only.

export function stored(key) {
  try {
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

export function store(key, text) {
  try {
    localStorage.setItem(key, text);
  } catch {
    // It is switched off, or full.
  }
}
