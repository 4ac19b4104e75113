import { ChevronLeft, ChevronRight, Radio, ZoomIn, ZoomOut } from 'lucide-preact';
import { Button } from '../ui/Button';
import { follow, shifted, showSpan, type Span, zoomed } from './model';

/** Zooming and panning without a mouse. Zooming a live trend keeps it live. */
export function SpanTools({ span, isLive }: { span: Span; isLive: boolean }) {
  const length = span[1] - span[0];
  const zoom = (factor: number) => (isLive ? follow(length * factor) : showSpan(zoomed(span, factor), true));
  return (
    <div class="row close">
      <Button icon={ChevronLeft} label="Earlier" onClick={() => showSpan(shifted(span, -0.5), true)} />
      <Button icon={ChevronRight} label="Later" disabled={isLive} onClick={() => showSpan(shifted(span, 0.5), true)} />
      <Button icon={ZoomIn} label="Zoom in" onClick={() => zoom(0.5)} />
      <Button icon={ZoomOut} label="Zoom out" onClick={() => zoom(2)} />
      <Button icon={Radio} pressed={isLive} onClick={() => (isLive ? showSpan(span, true) : follow(length))}>
        Live
      </Button>
    </div>
  );
}
