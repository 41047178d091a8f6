// The receiver's audio: pitch across, the newest row on top.

import { $ } from "./dom.js";
import { on } from "./live.js";

const FLOOR_DB = 0;
const FULL_DB = 28;
const canvas = $("waterfall");
const pen = canvas.getContext("2d");

// The strength is the opacity, so one picture suits the day's and the night's background.
on("spectrum", (levels) => {
  if (canvas.width !== levels.length) canvas.width = levels.length;
  pen.globalAlpha = 1;
  pen.globalCompositeOperation = "copy";
  pen.drawImage(canvas, 0, 1);
  pen.globalCompositeOperation = "source-over";
  pen.fillStyle = getComputedStyle(canvas).color;
  levels.forEach((level, x) => {
    pen.globalAlpha = Math.min(1, Math.max(0, (level - FLOOR_DB) / (FULL_DB - FLOOR_DB)));
    pen.fillRect(x, 0, 1, 1);
  });
});
