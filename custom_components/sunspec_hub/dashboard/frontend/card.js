/** What the cards share. Text enters the page only as text nodes. */

const DOMAIN = "sunspec_hub";
// An owner can have a sensor shown in any of these.
const PREFIXES = { m: 1e-3, k: 1e3, M: 1e6, G: 1e9 };
export const NO_VALUE = "–";

const STYLE = `
  ha-card { height: 100%; box-sizing: border-box; overflow: hidden; }
  button {
    all: unset; box-sizing: border-box; cursor: pointer; min-width: 0;
    overflow-wrap: anywhere;
  }
  button:hover { background-color: rgb(127 127 127 / 8%); }
  button:focus-visible {
    outline: 2px solid var(--primary-color); outline-offset: -2px;
  }
  small { display: block; font-size: 12px; color: var(--secondary-text-color); }
  b { font-weight: 500; font-variant-numeric: tabular-nums; }
  .icon {
    flex: none; display: grid; place-items: center; width: 36px; height: 36px;
    border-radius: 50%; color: var(--tint);
    background: color-mix(in srgb, var(--tint) 18%, transparent);
  }
`;

/** Return an element with these properties, and these nodes or texts inside. */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/** Return an icon on a disc of one of the theme's colours. */
export function icon(name, color) {
  const style = `--tint: var(--${color}-color)`;
  const glyph = element("ha-icon", { icon: name });
  return element("span", { className: "icon", style }, glyph);
}

/** Return the sum of those that are numbers, or null if none is. */
export function sum(values) {
  const known = values.filter(Number.isFinite);
  return known.length ? known.reduce((a, b) => a + b) : null;
}

/** A card that is drawn again only when what `read` returns has changed. */
export class Card extends HTMLElement {
  static css = "";
  #hass;
  #drawn;
  #card = element("ha-card");

  constructor() {
    super();
    const style = element("style", {}, STYLE + this.constructor.css);
    this.attachShadow({ mode: "open" }).append(style, this.#card);
  }

  setConfig(config) {
    this.config = config;
    this.#drawn = undefined;
    this.update();
  }

  getGridOptions() {
    return { columns: "full", rows: "auto" };
  }

  get hass() {
    return this.#hass;
  }

  set hass(hass) {
    if (!this.#hass) hass.loadBackendTranslation("common", DOMAIN);
    this.#hass = hass;
    this.update();
  }

  update() {
    if (!this.config || !this.#hass) return;
    const content = this.read();
    const text = JSON.stringify(content);
    if (text === this.#drawn) return;
    this.#drawn = text;
    const buttons = () => [...this.#card.querySelectorAll("button")];
    const focused = buttons().indexOf(this.shadowRoot.activeElement);
    this.#card.replaceChildren(...this.draw(content).filter(Boolean));
    buttons()[focused]?.focus({ preventScroll: true });
  }

  phrase(path, placeholders) {
    return this.hass.localize(`component.${DOMAIN}.${path}`, placeholders);
  }

  word(key, placeholders) {
    return this.phrase(`common.${key}`, placeholders);
  }

  /** Return an entity's state object, if it has a value. */
  state(entity) {
    const found = this.hass.states[entity];
    return ["unavailable", "unknown"].includes(found?.state) ? null : found;
  }

  /** Return an entity's number, in its unit without a prefix. */
  number(entity) {
    const found = this.state(entity);
    if (!found) return null;
    const unit = found.attributes.unit_of_measurement ?? "";
    return Number(found.state) * ((unit[1] && PREFIXES[unit[0]]) || 1);
  }

  /** Return an entity's value as the rest of Home Assistant shows it. */
  text(entity) {
    const found = this.state(entity);
    return found ? this.hass.formatEntityState(found) : null;
  }

  /** Return watts or watt-hours to about three digits, in the viewer's notation. */
  amount(value, unit) {
    if (value === null) return null;
    const size = Math.abs(value);
    const prefix = size >= 1e6 ? "M" : size >= 1e3 || unit === "Wh" ? "k" : "";
    const scaled = value / (PREFIXES[prefix] ?? 1);
    const whole = String(Math.trunc(Math.abs(scaled))).length;
    const digits = prefix ? Math.max(3 - whole, 0) : 0;
    return this.hass.formatEntityState({
      entity_id: "sensor.amount",
      state: String(Number(scaled.toFixed(digits))),
      attributes: { unit_of_measurement: prefix + unit },
    });
  }

  /** Return a button that opens a page, or else an entity's dialog. */
  button({ path, entity }, properties, ...children) {
    const fire = (type, detail) =>
      this.dispatchEvent(
        new CustomEvent(type, { detail, bubbles: true, composed: true }),
      );
    const onclick = () => {
      if (path) {
        history.pushState(null, "", new URL(path, this.#dashboard()));
        fire("location-changed", { replace: false });
      } else if (entity) fire("hass-more-info", { entityId: entity });
    };
    return element("button", { onclick, ...properties }, ...children);
  }

  #dashboard() {
    return `${location.origin}/${this.hass.panelUrl}/`;
  }
}
