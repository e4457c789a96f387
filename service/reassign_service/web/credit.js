// Names whoever must be credited for the problem's road network, such as OpenStreetMap's contributors.

const RETRY_MILLISECONDS = 5000;

export class NetworkCredit {
  #label;
  #read;
  /** @type {string | null} */
  #network = null;

  /**
   * @param {HTMLElement} label
   * @param {(path: string) => Promise<{ credit: string | null }>} read
   */
  constructor(label, read) {
    this.#label = label;
    this.#read = read;
  }

  /**
   * A network never changes, so it is read only when the problem names another.
   * @param {string | null} network
   */
  show(network = null) {
    if (network === this.#network) return;
    this.#network = network;
    this.#label.hidden = true;
    if (network !== null) this.#fetch(network);
  }

  /** @param {string} network */
  async #fetch(network) {
    if (network !== this.#network) return;
    try {
      const { credit } = await this.#read(`v1/networks/${encodeURIComponent(network)}`);
      if (network === this.#network) Object.assign(this.#label, { textContent: credit, hidden: !credit });
    } catch {
      setTimeout(() => this.#fetch(network), RETRY_MILLISECONDS);
    }
  }
}
