// A write that is tried as a dry run, and then made exactly as it was tried.

/** @import { Child, Children } from "../dom.js" */
/** @import { Parameters } from "../route.js" */
/** @import { Report } from "../shapes.js" */
/** @import { Values } from "./forms.js" */

import { fill, h } from "../dom.js";
import { capitalised } from "../format.js";
import { notice } from "./feedback.js";
import { form } from "./forms.js";

/**
 * @template {Report} R
 * @typedef {object} Plan
 * @property {string} trial What the button for the dry run says.
 * @property {(values: Values, terms: Parameters) => Promise<R>} write
 * @property {(report: R) => Child[]} describe What would happen.
 * @property {(report: R, values: Values) => Consent | null} consent Null if there is nothing to do.
 * @property {(report: R) => Child[]} conclude What has happened.
 */
/** @typedef {{ verb: string, isDestructive: boolean }} Consent */

/**
 * @template {Report} R
 * @param {Plan<R>} plan
 * @param {Children} controls
 */
export function rehearsal({ trial, write, describe, consent, conclude }, ...controls) {
  const result = h("div", { class: "stack result", tabindex: -1 });
  let edits = 0;

  /** @param {Children} content */
  const present = (...content) => {
    fill(result, ...content);
    result.focus();
  };

  /** @param {Values} values */
  const rehearse = async (values) => {
    const editsBefore = edits;
    fill(result);
    const planned = await write(values, { dry_run: true });
    if (edits !== editsBefore) return;
    const submit = async () => {
      inputs.inert = true;
      const done = await write(values, { expect: planned.uid }).finally(() => {
        inputs.inert = false;
      });
      inputs.reset();
      present(notice("done", conclude(done)), warnings(done));
    };
    const asked = consent(planned, values);
    const tone = asked?.isDestructive ? "danger" : "primary";
    const caution = asked?.isDestructive && h("p", {}, "This cannot be undone.");
    present(
      h("h2", {}, asked ? "What would happen" : "Nothing would change"),
      asked && describe(planned),
      warnings(planned),
      asked && form({ verb: asked.verb, submit, tone }, caution),
    );
  };

  const inputs = form({ verb: trial, submit: rehearse, tone: "plain" }, ...controls);
  inputs.addEventListener("input", () => {
    edits += 1;
    fill(result);
  });
  return h("div", { class: "stack" }, inputs, result);
}

/** @param {Report} report */
function warnings(report) {
  return report.warnings.map((warning) => notice("warning", capitalised(warning)));
}
