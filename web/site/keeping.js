// Unsaved work. A tab keeps its own through a reload. The latest of any tab also outlasts the browser.

/** @typedef {{text: string, fragment: string}} Work With the part of the address after `#`, as it then was. */

/**
 * A browser may forbid storage, or have no room.
 * @template T
 * @param {() => T} use
 * @returns {T | undefined}
 */
function attempt(use) {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export class Keeper {
  /** @param {boolean} isEmbedded A course page may have several windows, which share one storage. */
  constructor(isEmbedded) {
    this.key = `airhop unsaved ${location.pathname.replace(/index\.html$/, "")}${isEmbedded ? location.hash : ""}`;
    this.isEmbedded = isEmbedded;
    /** @type {string | undefined} As it is stored. */
    this.own = undefined;
  }

  /** @returns {Work | undefined} */
  find() {
    const isBare = !this.isEmbedded && !location.hash;
    this.own = attempt(() => sessionStorage.getItem(this.key) ?? (isBare ? localStorage.getItem(this.key) : null)) ?? undefined;
    return attempt(() => JSON.parse(this.own));
  }

  /**
   * @param {string | undefined} text Without any, what this tab has kept is forgotten.
   * @returns {boolean} Whether it is stored.
   */
  keep(text) {
    attempt(() => sessionStorage.removeItem(this.key));
    attempt(() => localStorage.getItem(this.key) === this.own && localStorage.removeItem(this.key));
    this.own = text && JSON.stringify({ text, fragment: location.hash });
    if (!this.own) return false;
    attempt(() => this.isEmbedded || localStorage.setItem(this.key, this.own));
    return attempt(() => (sessionStorage.setItem(this.key, this.own), true)) ?? false;
  }
}
