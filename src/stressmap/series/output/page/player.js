// The slider and the play button, which move the time towards a step.

// In milliseconds: a move to another step, and the rest at each step while playing.
const MOVE_TIME = 700;
const REST_TIME = 500;

class Player {
  constructor(last, onChange) {
    Object.assign(this, { last, onChange, time: 0, target: 0, isPlaying: false });
    const slider = byId("slider");
    slider.max = last;
    slider.disabled = byId("play").disabled = !last;
    slider.addEventListener("input", () => this.choose(slider.valueAsNumber));
    byId("play").addEventListener("click", () => this.toggle());
  }

  choose(index) {
    this.setPlaying(false);
    this.moveTo(clamp(index, 0, this.last));
  }

  toggle() {
    this.setPlaying(!this.isPlaying && this.last > 0);
    if (!this.isPlaying) return;
    if (this.target < this.last) return this.moveTo(this.target + 1);
    this.time = 0;
    this.moveTo(0);
  }

  setPlaying(isPlaying) {
    clearTimeout(this.rest);
    this.isPlaying = isPlaying;
    byId("play").textContent = isPlaying ? "Pause" : "Play";
  }

  moveTo(target) {
    cancelAnimationFrame(this.frame);
    this.target = byId("slider").value = target;
    const from = this.time;
    const started = performance.now();
    const isInstant = from === target || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const advance = () => {
      const share = isInstant ? 1 : (performance.now() - started) / MOVE_TIME;
      const eased = share * share * (3 - 2 * share);
      this.time = share < 1 ? from + eased * (target - from) : target;
      this.onChange();
      if (share < 1) this.frame = requestAnimationFrame(advance);
      else if (target === this.last) this.setPlaying(false);
      else if (this.isPlaying) {
        this.rest = setTimeout(() => this.moveTo(target + 1), REST_TIME + isInstant * MOVE_TIME);
      }
    };
    advance();
  }
}
