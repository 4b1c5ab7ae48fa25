/** The dashboard strategy `custom:sunspec-hub`. The integration lays it out. */

// The frontend replaces `customElements` as it starts, and loses what came before.
await customElements.whenDefined("home-assistant");

const DOMAIN = "sunspec_hub";
const NAME = "SunSpec Hub";

/** Tell whether an entity has come to life, as when its entry has been set up. */
function hasStarted(before, now) {
  return now && !now.attributes.restored &&
    (!before || before.attributes.restored);
}

class Strategy extends HTMLElement {
  static noEditor = true;
  static #last;

  static getCreateSuggestions() {
    return { title: NAME, icon: "mdi:solar-power" };
  }

  static shouldRegenerate(_config, before, now) {
    const followed = ["entities", "devices", "language"];
    return followed.some((key) => before[key] !== now[key]) ||
      (before.states !== now.states && Object.values(now.entities).some(
        ({ platform, entity_id: id }) =>
          platform === DOMAIN && hasStarted(before.states[id], now.states[id]),
      ));
  }

  static async generate(_config, hass) {
    const request = { type: `${DOMAIN}/dashboard`, language: hass.language };
    try {
      return Strategy.#last = await hass.callWS(request);
    } catch (error) {
      // After a restart, an open page asks before the integration is there to answer.
      if (Strategy.#last) return Strategy.#last;
      throw new Error(error.message);
    }
  }
}

customElements.define("ll-strategy-dashboard-sunspec-hub", Strategy);
const offer = { type: "sunspec-hub", strategyType: "dashboard", name: NAME };
(globalThis.customStrategies ??= []).push(offer);

await Promise.all(
  ["figures", "inputs", "lists"].map((name) => import(`./${name}.js`)),
);

const { conn } = await globalThis.hassConnection;
const { resources } = await conn.sendMessagePromise({
  type: "frontend/get_translations",
  language: document.documentElement.lang || "en",
  category: "common",
  integration: DOMAIN,
});
offer.description = resources[`component.${DOMAIN}.common.dashboard_offer`];
