import { LogOut, Moon, Save, Sun } from 'lucide-preact';
import { AlarmBanner } from '../alarms/AlarmBanner';
import { ask, fieldPath, request, revision } from '../api/control';
import { send } from '../api/http';
import { session } from '../api/session';
import { dropDraftsBelow } from '../config/drafts';
import { saveNode } from '../config/NodeTools';
import { Button } from '../ui/Button';
import { Dialog, openDialog } from '../ui/Dialog';
import { messageOf } from '../ui/format';
import { useLoad } from '../ui/hooks';
import { toast } from '../ui/Notices';
import { isDark, switchTheme } from '../ui/theme';

function UnsavedChanges() {
  const { data } = useLoad(revision.value, (signal) => ask(request('modify', { path: fieldPath('', '/obj') }), signal), 10_000);
  const save = () =>
    openDialog(
      <Dialog title="Save all changes?" action="Save" onSubmit={() => saveNode('')}>
        <p>They are in force already. Saving keeps them when the station starts again.</p>
      </Dialog>,
    );
  return Number(data?.textContent) > 0 ? (
    <Button icon={Save} onClick={save}>
      Unsaved changes
    </Button>
  ) : null;
}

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
      <span class="muted user" title={session.value?.fullName}>
        {session.value?.user}
      </span>
      <Button
        kind="quiet"
        icon={LogOut}
        label="Log out"
        onClick={() => void logOut().catch((error: unknown) => toast(messageOf(error)))}
      />
    </header>
  );
}
