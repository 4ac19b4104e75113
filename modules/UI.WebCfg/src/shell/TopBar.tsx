import { LogOut, Moon, Sun } from 'lucide-preact';
import { AlarmBanner } from '../alarms/AlarmBanner';
import { send } from '../api/http';
import { session } from '../api/session';
import { dropDraftsBelow } from '../config/drafts';
import { Button } from '../ui/Button';
import { messageOf } from '../ui/format';
import { toast } from '../ui/Notices';
import { href } from '../ui/router';
import { isDark, switchTheme } from '../ui/theme';
import { UnsavedChanges } from './UnsavedChanges';

async function logOut() {
  await send('session', { method: 'DELETE' });
  dropDraftsBelow('');
  session.value = null;
}

export function TopBar() {
  return (
    <header class="top-bar">
      <strong class="station">{session.value?.stationName}</strong>
      <AlarmBanner />
      <UnsavedChanges />
      <Button
        kind="quiet"
        icon={isDark.value ? Sun : Moon}
        label={isDark.value ? 'Light theme' : 'Dark theme'}
        onClick={switchTheme}
      />
      {session.value?.viewOnly && <span class="badge note">View only</span>}
      <a class="muted user" href={href('account')} title={session.value?.fullName}>
        {session.value?.user}
      </a>
      <Button
        kind="quiet"
        icon={LogOut}
        label="Log out"
        onClick={() => void logOut().catch((error: unknown) => toast(messageOf(error)))}
      />
    </header>
  );
}
