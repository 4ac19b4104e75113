import type uPlot from 'uplot';
import { shifted, showSpan, type Span, zoomed } from './model';

const WHEEL_FACTOR = 1.25;

/** The wheel zooms about the pointer, and dragging with Shift or a finger pans. A plain drag selects, which uPlot handles. */
export function attachGestures(plot: uPlot, currentSpan: () => Span) {
  const { over } = plot;
  over.addEventListener(
    'wheel',
    (event) => {
      event.preventDefault();
      const centre = plot.posToVal(event.clientX - over.getBoundingClientRect().left, 'x');
      const isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
      showSpan(
        isSideways
          ? shifted(currentSpan(), event.deltaX / over.clientWidth)
          : zoomed(currentSpan(), WHEEL_FACTOR ** Math.sign(event.deltaY), centre),
      );
    },
    { passive: false },
  );

  over.addEventListener('pointerdown', (down) => {
    if (down.shiftKey || down.pointerType === 'touch') {
      down.preventDefault();
      const start = currentSpan();
      over.setPointerCapture(down.pointerId);
      over.onpointermove = (move) => showSpan(shifted(start, (down.clientX - move.clientX) / over.clientWidth));
      over.onlostpointercapture = () => (over.onpointermove = null);
    }
  });
}
