import { useEffect, useErrorBoundary } from 'preact/hooks';
import { session } from '../api/session';
import { isOnline } from '../api/link';
import { closeDialog, DialogHost } from '../ui/Dialog';
import { classes, messageOf } from '../ui/format';
import { ErrorText, Toast } from '../ui/Notices';
import { route } from '../ui/router';
import { LinkNotice } from './LinkNotice';
import { Login } from './Login';
import { Navigation } from './Navigation';
import { PAGES } from './pages';
import { watchSession } from './pulse';
import { useShortcuts } from './shortcuts';
import { TopBar } from './TopBar';

// A page that fails must not take the alarm banner with it.
function Content() {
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
  return <page.View />;
}

function Shell() {
  useShortcuts();
  // Whoever logs in next must not find a half-made write waiting.
  useEffect(() => closeDialog, []);
  return (
    <div class={classes('shell', !isOnline.value && 'outdated')}>
      <Navigation />
      <TopBar />
      <LinkNotice />
      <main>
        <Content key={route.value.page} />
      </main>
      <DialogHost />
      <Toast />
    </div>
  );
}

export function App() {
  useEffect(watchSession, []);
  if (session.value === undefined) {
    return <LinkNotice />;
  }
  return session.value ? <Shell /> : <Login />;
}
