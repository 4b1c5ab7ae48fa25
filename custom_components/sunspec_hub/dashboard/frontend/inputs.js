/** The strings or modules of one device, as a heat map. */

import { Card, element, NO_VALUE } from "./card.js";

// Below these amperes or watts it is dark, and differences are sensor noise.
const DARK = { current: 0.3, power: 30 };
// Healthy strings are within a few percent, so the shades are spent on this range.
const PALEST = 40, FULLEST = 110;
// More colour than this percentage drowns the text, in a light or a dark theme.
const STRONGEST = 55;

class Inputs extends Card {
  static css = `
    .map {
      display: grid; gap: 4px; padding: 12px;
      grid-template-columns: repeat(auto-fit, minmax(var(--cell), 1fr));
    }
    button {
      padding: 5px 2px; border-radius: 6px; text-align: center; line-height: 17px;
      background-color: color-mix(
        in srgb, var(--green-color) var(--heat), rgb(127 127 127 / 10%)
      );
    }
    button:hover { filter: brightness(0.94); }
    button small { color: inherit; opacity: 0.75; }
    b { font-size: 13px; }
    .problem { box-shadow: inset 0 0 0 2px var(--error-color); }
    .problem ha-icon { --mdc-icon-size: 13px; color: var(--error-color); }
    .key { margin: -4px 12px 10px; }
  `;

  read() {
    const { inputs } = this.config;
    const values = inputs.map(({ entity }) => this.number(entity));
    const best = Math.max(...values);
    const kind = this.hass.states[inputs[0].entity]?.attributes.device_class;
    const light = best >= DARK[kind];
    const cells = inputs.map((input, index) => {
      const relative = this.number(input.relative);
      const share = relative === null
        ? values[index] / best
        : (relative - PALEST) / (FULLEST - PALEST);
      const problem = this.state(input.problem)?.attributes.problems ?? {};
      return {
        ...input,
        value: kind === "power"
          ? this.amount(values[index], "W")
          : this.text(input.entity),
        relative: this.text(input.relative),
        heat: light ? Math.min(Math.max(share, 0), 1) : 0,
        problem: Object.keys(problem).length > 0,
      };
    });
    const key = cells.some((cell) => cell.relative) && this.word("heat_key");
    return { cells, key };
  }

  draw({ cells, key }) {
    const named = cells.some((cell) => !cell.label);
    const map = element(
      "div",
      { className: "map", style: `--cell: ${named ? 96 : 60}px` },
      ...cells.map((cell) =>
        this.button(
          cell,
          {
            title: cell.name,
            className: cell.problem ? "problem" : "",
            style: `--heat: ${Math.round(cell.heat * STRONGEST)}%`,
          },
          element(
            "small",
            {},
            cell.problem && element("ha-icon", { icon: "mdi:alert" }),
            cell.label ?? cell.name,
          ),
          element("b", {}, cell.value ?? NO_VALUE),
          cell.relative && element("small", {}, cell.relative),
        )
      ),
    );
    return [map, key && element("small", { className: "key" }, key)];
  }
}

customElements.define("sunspec-hub-inputs", Inputs);
