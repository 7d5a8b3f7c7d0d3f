import { element } from "./common.js";

export async function queueView(state, info) {
  return { status: "Review is off. Start the server with --review FILE.", nodes: [], failed: true };
}

export function reviewControls({ docId, piece, info, onDecided }) {
  return element("div", { class: "review-controls" });
}
