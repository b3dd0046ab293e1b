// Has timeline-state-resolver send one byte to a loopback port at each of some times.
// Arguments: the port, the first time and the period in milliseconds, and how many.

import { setTimeout as sleep } from "node:timers/promises";
import asn1 from "asn1";

// The peer loads its Ember+ driver, unused here, which expects these names from a fork of asn1.
Object.assign(asn1, asn1.Ber);
const { Conductor, DeviceType } = (await import("timeline-state-resolver")).default;
const [port, first, period, count] = process.argv.slice(2).map(Number);

const conductor = new Conductor({ multiThreadedResolver: false, proActiveResolve: true });
conductor.on("error", console.error);
await conductor.init();
conductor.connectionManager.setConnections({
  far: { type: DeviceType.TCPSEND, isMultiThreaded: false, options: { host: "127.0.0.1", port } },
});
await sleep(1000);

const timeline = Array.from({ length: count }, (_, index) => ({
  id: `cut${index}`,
  layer: "output",
  enable: { start: first + index * period, duration: period },
  content: { deviceType: DeviceType.TCPSEND, message: `${index % 2}` },
}));
// Ending the last would send its message again.
timeline[count - 1].enable = { start: first + (count - 1) * period, duration: 3_600_000 };
conductor.setTimelineAndMappings(timeline, { output: { device: DeviceType.TCPSEND, deviceId: "far", options: {} } });
