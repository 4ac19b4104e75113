import { useEffect } from 'preact/hooks';
import { remembered } from '../ui/hooks';

/** `on` or `off`. */
export const sound = remembered('sound', 'off');

const PERIOD = 3000;
const PITCHES = [880, 660];
const TONE_SECONDS = 0.18;

let audio: AudioContext | undefined;

function beep() {
  audio ??= new AudioContext();
  // Until the user has touched the page the browser holds sound back, and tones must not pile up meanwhile.
  if (audio.state !== 'running') {
    void audio.resume();
    return;
  }
  for (const [index, frequency] of PITCHES.entries()) {
    const tone = new OscillatorNode(audio, { frequency });
    tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
    tone.start(audio.currentTime + index * TONE_SECONDS);
    tone.stop(audio.currentTime + (index + 1) * TONE_SECONDS);
  }
}

/** Sounds every few seconds while something needs an operator, if the sound is on. */
export function useHorn(isNeeded: boolean) {
  const sounds = isNeeded && sound.value === 'on';
  useEffect(() => {
    if (sounds) {
      beep();
    }
    const timer = sounds ? setInterval(beep, PERIOD) : undefined;
    return () => clearInterval(timer);
  }, [sounds]);
}
