import { Unplug } from 'lucide-preact';
import { isOnline, lastContact } from '../api/link';
import { formatClock } from '../ui/format';

export function LinkNotice() {
  return isOnline.value ? null : (
    <div class="link-notice" role="alert">
      <Unplug size={16} aria-hidden />
      <strong>No link to the station since {formatClock(lastContact)}.</strong> What you see is stale. Reconnecting…
    </div>
  );
}
