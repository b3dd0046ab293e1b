// Has superfly-timeline resolve the benchmarks' day, and prints the milliseconds that it took.
// Arguments: the number of items, their length in milliseconds, how often one has a hard start,
// and the offset of each secondary event in milliseconds.

import superfly from "superfly-timeline";

const [items, duration, hardEvery, ...offsets] = process.argv.slice(2).map(Number);

const timeline = Array.from({ length: items }, (_, index) => [
  {
    id: `i${index}`,
    layer: "programme",
    enable: { start: index % hardEvery === 0 ? index * duration : `#i${index - 1}.end`, duration },
    content: {},
  },
  ...offsets.map((offset, number) => ({
    id: `i${index}s${number}`,
    layer: `secondary${number}`,
    enable: { start: `#i${index}.start + ${offset}`, duration: 40 },
    content: {},
  })),
]).flat();

const resolve = () => {
  const began = performance.now();
  const resolved = superfly.resolveTimeline(timeline, { time: 0 });
  const took = performance.now() - began;
  const { end } = resolved.objects[`i${items - 1}`].resolved.instances[0];
  if (end !== items * duration) throw new Error(`the day ends at ${end}`);
  return took;
};

// The median of five, so that the first's warming up does not count.
console.log(Array.from({ length: 5 }, resolve).sort((a, b) => a - b)[2]);
