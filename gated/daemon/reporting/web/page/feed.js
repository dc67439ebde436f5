// Polls the daemon, and knows when it has lost it.

import { seconds } from "./text.js";

const POLL_MS = 200;
const LOST_AFTER_MS = 1500;
const SCHEDULE_TIMEOUT_MS = 20000;

async function ask(query, timeoutMs) {
  const signal = AbortSignal.timeout(timeoutMs);
  const response = await fetch(`status.json${query}`, { cache: "no-store", signal });
  if (!response.ok) throw new RangeError(await response.text());
  return response.json();
}

const timed = (closure) => ({ ...closure, startS: seconds(closure.start), endS: seconds(closure.end) });

/** In the form of the schedule's closures, which leave aircraft out. */
export const aircraftClosuresOf = (beam) => (beam.aircraft_closures ?? []).map((closure) =>
  timed({ ...closure, reason_codes: ["aircraft"], satellites: [], isAircraft: true }));

export class Feed {
  document = null;
  #askedMs = performance.now();
  #askedWallMs = Date.now();
  #refused = false;
  #schedules = new Map();
  #fetchingSchedules = false;

  /** Counted from the question, not the answer, so a slow answer is old on arrival. */
  get ageMs() {
    // performance.now() may stand still while the machine sleeps.
    return Math.max(performance.now() - this.#askedMs, Date.now() - this.#askedWallMs);
  }

  get lost() {
    return this.#refused || this.ageMs > LOST_AFTER_MS;
  }

  /** The daemon's time. It errs late, which ends a lease early, and stops when the daemon is lost. */
  get nowS() {
    const elapsedS = this.lost ? 0 : this.ageMs / 1000;
    return seconds(this.document.time) + elapsedS * this.document.speed;
  }

  /** A schedule for another target, or none yet, is an empty one. */
  scheduleOf(beam) {
    const schedule = this.#schedules.get(beam.id);
    return schedule && schedule.target === beam.command?.target ? schedule : { untilS: 0, closures: [] };
  }

  async run(onNews) {
    for (;;) {
      const asked = [performance.now(), Date.now()];
      try {
        this.document = await ask("?omit=schedule", LOST_AFTER_MS);
        [this.#askedMs, this.#askedWallMs] = asked;
        this.#refused = false;
        this.#fetchNewSchedules();
      } catch (error) {
        this.#refused ||= error instanceof RangeError;
      }
      queueMicrotask(onNews);
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
  }

  // Schedules are large, so they are fetched only when they change, and beside the polling.
  async #fetchNewSchedules() {
    const isNew = (beam) => beam.schedule_issued_at !== (this.#schedules.get(beam.id)?.issuedAt ?? null);
    if (this.#fetchingSchedules || !this.document.beams.some(isNew)) return;
    this.#fetchingSchedules = true;
    try {
      const { beams } = await ask("?omit=status,sky", SCHEDULE_TIMEOUT_MS);
      this.#schedules = new Map(beams.map(({ id, schedule }) => [id, schedule && parsed(schedule)]));
    } catch {
      this.#schedules.clear();
    } finally {
      this.#fetchingSchedules = false;
    }
  }
}

function parsed(schedule) {
  return {
    issuedAt: schedule.issued_at,
    target: schedule.target,
    untilS: seconds(schedule.valid_until),
    closures: schedule.closures.map(timed),
  };
}
