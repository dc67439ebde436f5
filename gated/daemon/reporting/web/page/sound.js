// Optional beeps. Browsers allow sound only after a click, so it starts off.

const WARNINGS_S = [1, 2, 3, 10];

export class Sound {
  #audio = null;
  #sounded = new Map();

  constructor(button) {
    button.addEventListener("click", () => {
      this.#audio?.close();
      this.#audio = this.#audio ? null : new AudioContext();
      button.setAttribute("aria-pressed", Boolean(this.#audio));
      button.textContent = this.#audio ? "Sound on" : "Sound off";
      this.#beep(660, 0.08);
    });
  }

  /** `leftS` is the time until the beam closes, or infinite. */
  follow(beamId, state, leftS) {
    const stage = state === "LOST" ? state : WARNINGS_S.find((warningS) => leftS <= warningS);
    if (stage === this.#sounded.get(beamId)) return;
    this.#sounded.set(beamId, stage);
    if (stage === "LOST") this.#beep(220, 0.8);
    else if (stage) this.#beep(stage === 1 ? 1320 : 880, 0.12);
  }

  #beep(frequency, lengthS) {
    if (!this.#audio) return;
    const tone = new OscillatorNode(this.#audio, { frequency });
    tone.connect(new GainNode(this.#audio, { gain: 0.2 })).connect(this.#audio.destination);
    tone.start();
    tone.stop(this.#audio.currentTime + lengthS);
  }
}
