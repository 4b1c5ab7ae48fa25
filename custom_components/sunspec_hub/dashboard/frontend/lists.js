/** The cards that are lists: what is wrong, the limits in force, and the devices. */

import { Card, element, icon } from "./card.js";

// As in the sensor that says the same in the server's language.
const MAX_NAMED = 5;
const WEAK = "underperforming";

/** Rows of an icon, a text, a note under it and a value. Long names wrap. */
class List extends Card {
  static css = `
    ha-card { padding: 6px; }
    button {
      display: flex; align-items: center; gap: 10px; width: 100%; padding: 8px;
      border-radius: 8px;
    }
    .text { flex: 1; min-width: 0; }
    .value { flex: none; }
    header { padding: 8px 8px 4px; font-size: 18px; overflow-wrap: anywhere; }
  `;

  draw(rows) {
    return rows.map((row) =>
      this.button(
        row,
        {},
        icon(row.icon, row.color),
        element(
          "span",
          { className: "text" },
          element("b", {}, row.text),
          row.note && element("small", {}, row.note),
        ),
        row.value && element("b", { className: "value" }, row.value),
      )
    );
  }

  isSilent({ absent, connectivity }) {
    const state = this.hass.states[connectivity]?.state;
    return absent || (connectivity && state !== "on" && state !== "unknown");
  }

  /** Return a device's flags, each with the names of the parts that have it. */
  problemsOf(device) {
    return Object.entries(
      this.state(device.problem)?.attributes.problems ?? {},
    );
  }

  listed(all) {
    const names = all.slice(0, MAX_NAMED).join(", ");
    const count = all.length - MAX_NAMED;
    return count > 0 ? this.word("and_more", { names, count }) : names;
  }
}

class Problems extends List {
  read() {
    const { devices, title } = this.config;
    const rows = devices.flatMap((device) =>
      this.problemsOf(device).map(([flag, parts]) => ({
        icon: "mdi:alert",
        color: flag === WEAK ? "warning" : "error",
        text: this.#inWords(flag, parts, device.flags),
        note: device.name !== title && device.name,
        entity: device.problem,
        path: device.path,
      }))
    );
    rows.sort((a, b) => (a.color !== "error") - (b.color !== "error"));
    const silent = devices.filter((device) => this.isSilent(device));
    if (!rows.length && silent.length < devices.length) {
      const text = this.word("no_problem");
      rows.push({ icon: "mdi:check", color: "success", text });
    }
    if (silent.length) {
      // Many inverters switch off with the sun.
      const day = this.state("sun.sun")?.state === "above_horizon";
      // A battery or meter falls silent along with the unit that it hangs on.
      const units = silent.filter(({ connectivity }, index) =>
        !connectivity || connectivity !== silent[index - 1]?.connectivity
      );
      rows.push({
        icon: day ? "mdi:lan-disconnect" : "mdi:sleep",
        color: day ? "warning" : "grey",
        text: this.word("silent"),
        note: !title && this.listed(units.map((device) => device.name)),
        entity: silent[0].connectivity,
      });
    }
    return rows;
  }

  draw(rows) {
    const { title, subtitle } = this.config;
    const small = subtitle && element("small", {}, subtitle);
    return [title && element("header", {}, title, small), ...super.draw(rows)];
  }

  /** `written` has the names that the author of a profile file gave to flags. */
  #inWords(flag, parts, written = {}) {
    const problem = Object.hasOwn(written, flag) && written[flag] ||
      this.phrase(
        flag === WEAK
          ? `entity.binary_sensor.${WEAK}.name`
          : `entity.event.alarm.state_attributes.flag.state.${flag}`,
      ) || flag;
    if (!parts.length) return problem;
    return this.word("problem_in", { problem, names: this.listed(parts) });
  }
}

class Limits extends List {
  read() {
    const rows = this.config.limits
      .filter(({ when, states }) => states.includes(this.state(when)?.state))
      .map((limit) => ({
        icon: limit.icon,
        color: "info",
        text: limit.name ?? this.text(limit.entity),
        note: limit.device,
        value: limit.name && this.text(limit.entity),
        entity: limit.entity ?? limit.when,
      }));
    const text = this.word("no_limit");
    return rows.length
      ? rows
      : [{ icon: "mdi:speedometer", color: "grey", text }];
  }
}

class Devices extends List {
  read() {
    return this.config.devices.map((device) => {
      const silent = this.isSilent(device);
      const troubled = this.problemsOf(device).length > 0;
      const notes = device.notes.map((entity) => this.text(entity));
      return {
        icon: device.icon,
        color: troubled ? "error" : silent ? "disabled" : device.color,
        text: device.name,
        note: silent ? this.word("silent") : notes.filter(Boolean).join(" · "),
        value: this.amount(this.number(device.power), "W"),
        entity: device.power ?? device.notes[0],
        path: device.path,
      };
    });
  }
}

customElements.define("sunspec-hub-problems", Problems);
customElements.define("sunspec-hub-limits", Limits);
customElements.define("sunspec-hub-devices", Devices);
