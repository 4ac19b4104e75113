import { Lock } from 'lucide-preact';
import { useEffect, useErrorBoundary } from 'preact/hooks';
import { session } from '../api/session';
import { isOnline } from '../api/link';
import { rights, useRights } from '../api/rights';
import { closeDialog, DialogHost } from '../ui/Dialog';
import { classes, messageOf } from '../ui/format';
import { Empty, ErrorText, Toast } from '../ui/Notices';
import { href, route } from '../ui/router';
import { LinkNotice } from './LinkNotice';
import { Login } from './Login';
import { Navigation } from './Navigation';
import { PAGES } from './pages';
import { refusal, watchSession } from './pulse';
import { useShortcuts } from './shortcuts';
import { TopBar } from './TopBar';

// A page that fails must not take the alarm banner with it.
function Content({ rightsError }: { rightsError: string | undefined }) {
  const [failure] = useErrorBoundary() as [unknown, unknown];
  const page = PAGES.find((each) => each.id === route.value.page);
  const station = session.value?.stationName;
  useEffect(() => {
    document.title = `${page?.title ?? 'Ferrule'} · ${station ?? ''}`;
  }, [page, station]);
  if (failure || !page) {
    return (
      <div class="page">
        <ErrorText error={failure ? `This page has failed: ${messageOf(failure)}` : 'There is no such page.'} />
      </div>
    );
  }
  if (page.isFor?.() === false && !page.isReadable) {
    return (
      <div class="page">
        {rights.value ? (
          <Empty icon={Lock} title={`${page.title} takes rights that you do not have`}>
            <a href={href('account')}>See what you may do</a>
          </Empty>
        ) : (
          <ErrorText error={rightsError} />
        )}
      </div>
    );
  }
  return <page.View />;
}

function Shell() {
  useShortcuts();
  const rightsError = useRights();
  // Whoever logs in next must not find a half-made write waiting.
  useEffect(() => closeDialog, []);
  return (
    <div class={classes('shell', !isOnline.value && 'outdated')}>
      <Navigation />
      <TopBar />
      <LinkNotice />
      <main>
        <Content key={route.value.page} rightsError={rightsError} />
      </main>
      <DialogHost />
      <Toast />
    </div>
  );
}

export function App() {
  useEffect(watchSession, []);
  if (session.value) {
    return <Shell />;
  }
  if (session.value === undefined && !refusal.value) {
    return <LinkNotice />;
  }
  return (
    <>
      {refusal.value && (
        <div class="link-notice above" role="alert">
          <strong>{refusal.value}</strong> Alarms are not being watched. Ask an administrator, or log in as another user.
        </div>
      )}
      <Login />
    </>
  );
}
