// The choice between the sums as they were opened and a smoothed curve.

/** Adds the switch to a row of a card. `onChange` hears when it is flipped. */
export function smoothingSwitch(row, onChange) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", onchange: onChange });
  const label = Object.assign(document.createElement("label"), { className: "smooth" });
  label.append(box, " Smooth");
  row.append(label);
  return {
    /** What to add to a query for results. */
    query: () => (box.checked ? "&smooth=all" : ""),
    /** Exact sums have nothing to smooth. */
    offer: (isNoisy) => (label.hidden = !isNoisy),
  };
}

/** Only a smoothed point comes with the value that was opened. */
export const isSmoothed = (point) => point?.raw_value !== undefined;

export const SMOOTHED_LEGEND = "Smoothed, inside a 95% interval that rests on a model · dots: as opened";
