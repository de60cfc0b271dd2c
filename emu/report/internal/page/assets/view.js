// The page's data, as the views of package report write it, and the trials that are packed beside it.

/** @typedef {"good" | "warn" | "bad"} Tone */
/** @typedef {{trial: number, lsp?: string}} Choice The trial is a place in the result, from 1. */
/** @typedef {{title: string, head: string[], rows: {text: string, tone?: Tone}[][], numbers: number[], note?: string}} TableView */
/** @typedef {{stage: string, table?: string, row?: number, when?: string, where?: string, note: string}} RuleStep */
/** @typedef {{name: string, scheme: string, path?: string[], backups?: string[][], reason?: string, steps?: RuleStep[]}} LSPView */
/** @typedef {{label: string, target: string, scheme?: string, worst?: Choice}} FaultEntry */
/** @typedef {{number: number, fault: number, outage_ms?: number, down?: number, disturbed?: boolean, evidence?: string[], traced?: string[]}} TrialEntry */
/** @typedef {{faults: FaultEntry[], trials: TrialEntry[], ranking: number[]}} TrialIndex */
/** @typedef {{a: string, b: string, name?: string, delay_ms: number, capacity: number, srlg?: string[], relationship?: string}} NetworkLink */
/** @typedef {{nodes: {name: string, x?: number, y?: number, external?: boolean}[], degrees: boolean, links: NetworkLink[]}} NetworkView */
/** @typedef {{kind: string, link?: string[], name?: string, node?: string, srlg?: string, flap?: object, after_ms?: number, together?: FaultView[]}} FaultView */

/**
 * @typedef {object} Frame
 * @property {string} lab
 * @property {string} subtitle
 * @property {string} answer
 * @property {Tone} [tone]
 * @property {{text: string, tone: Tone, example?: Choice}[]} [alerts]
 * @property {TableView[]} [tables]
 * @property {string[]} [notes]
 * @property {string[][]} provenance
 */

/**
 * @typedef {object} RunParts
 * @property {TrialIndex} index
 * @property {NetworkView} [network]
 * @property {LSPView[]} [lsps]
 * @property {PhaseRow[]} [phases]
 * @property {OutageGroup[]} [outages]
 * @property {LoadsView} [loads]
 * @property {string[]} [findings]
 * @property {string[]} [evidence]
 */

/** @typedef {Frame & RunParts} RunView */
/** @typedef {Frame & {study: StudyFigures, details?: TableView[]}} StudyView */

/**
 * @typedef {object} ShownLSP An LSP in a trial, as in result.json.
 * @property {string} name
 * @property {string} class
 * @property {string} scheme
 * @property {string} [placed_scheme]
 * @property {RuleStep[]} [steps]
 * @property {boolean} affected
 * @property {boolean} cut
 * @property {boolean} recovered
 * @property {boolean} [endpoint_failed]
 * @property {string} [reason]
 * @property {string} [repair_point]
 * @property {string[]} [recovery_path]
 * @property {string} identity
 * @property {{outage_by_events_ms: number}} [comparison]
 * @property {{sent: number, lost: number, interval_ms: number, outage_ms: number | null, outage_margin_ms?: number}} packets
 * @property {object | null} recovery
 * @property {object | null} reversion
 * @property {{path?: string[]} | null} rerouting
 * @property {{recovery_path: string[]}[]} [later]
 */

/**
 * @typedef {object} ShownTrial A trial, as in result.json.
 * @property {number} number
 * @property {FaultView} fault
 * @property {string} status
 * @property {ShownLSP[] | null} lsps
 * @property {(LSPView & {state: string})[]} [started]
 * @property {{kind: string, text: string}[]} [disturbances]
 * @property {string[]} [notes]
 * @property {{lsp: string, by: string, link: string[], cause: string, backup?: boolean, at_ms: number}[]} [evictions]
 * @property {LSPTrace[]} [trace]
 */

/**
 * Unpacks the block that holds a trial, and returns the trial.
 * @param {number} place From 1.
 * @returns {Promise<ShownTrial>}
 */
async function unpackTrial(place) {
  let left = place - 1;
  for (const block of document.querySelectorAll("script[data-trials]")) {
    const size = Number(block.getAttribute("data-trials"));
    if (left < size) {
      const bytes = Uint8Array.from(atob(block.textContent ?? ""), (c) => c.charCodeAt(0));
      const trials = await new Response(new Response(bytes).body?.pipeThrough(new DecompressionStream("gzip"))).json();
      return trials[left];
    }
    left -= size;
  }
  throw new RangeError(`the file has no trial ${place}`);
}
