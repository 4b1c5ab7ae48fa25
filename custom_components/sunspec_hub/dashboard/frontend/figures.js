/** A few figures side by side: present values, or what counters gained today. */

import { Card, element, icon, NO_VALUE, sum } from "./card.js";

// The recorder compiles its statistics every five minutes (milliseconds).
const REFRESH = 60_000;

class Figures extends Card {
  static css = `
    ha-card {
      display: grid; padding: 6px; align-content: start;
      grid-template-columns: repeat(auto-fill, minmax(150px, 1fr));
    }
    button {
      display: flex; align-items: center; gap: 10px; padding: 8px;
      border-radius: 8px;
    }
    b { font-size: 18px; line-height: 24px; }
  `;
  #today = {};
  #timer;

  connectedCallback() {
    this.#timer = setInterval(() => this.#fetchToday(), REFRESH);
    // A card is given `hass` in the same turn in which it is attached.
    queueMicrotask(() => this.#fetchToday());
  }

  disconnectedCallback() {
    clearInterval(this.#timer);
  }

  async #fetchToday() {
    if (!this.config?.today || !this.hass) return;
    const entities = this.config.figures.flatMap((figure) => figure.entities);
    await Promise.allSettled(entities.map(async (entity) => {
      const { change } = await this.hass.callWS({
        type: "recorder/statistic_during_period",
        statistic_id: entity,
        calendar: { period: "day" },
        types: ["change"],
        units: { energy: "Wh" },
      });
      this.#today[entity] = change;
    }));
    this.update();
  }

  read() {
    return this.config.figures.map((figure) => ({
      ...figure,
      ...this.#measure(figure),
    }));
  }

  #measure({ entities, directions }) {
    if (this.config.today) {
      const gained = sum(entities.map((entity) => this.#today[entity]));
      return { value: this.amount(gained, "Wh") };
    }
    if (this.hass.states[entities[0]]?.attributes.device_class !== "power") {
      return { value: this.text(entities[0]) };
    }
    const watts = sum(entities.map((entity) => this.number(entity)));
    if (!directions || !watts) return { value: this.amount(watts, "W") };
    const name = directions[watts > 0 ? 0 : 1];
    return { name, value: this.amount(Math.abs(watts), "W") };
  }

  draw(figures) {
    return figures.map((figure) =>
      this.button(
        { entity: figure.entities.length === 1 && figure.entities[0] },
        {},
        icon(figure.icon, figure.value ? figure.color : "disabled"),
        element(
          "span",
          {},
          element("small", {}, figure.name),
          element("b", {}, figure.value ?? NO_VALUE),
        ),
      )
    );
  }
}

customElements.define("sunspec-hub-figures", Figures);
