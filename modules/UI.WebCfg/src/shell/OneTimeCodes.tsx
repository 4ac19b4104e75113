import { useState } from 'preact/hooks';
import { encode } from 'uqr';
import { get, post, sendJson } from '../api/http';
import { type Session, session } from '../api/session';
import { Button } from '../ui/Button';
import { Dialog, openDialog } from '../ui/Dialog';
import { useAction } from '../ui/hooks';
import { Labelled, TextInput } from '../ui/Inputs';
import { ErrorText, toast } from '../ui/Notices';

interface Enrolment {
  secret: string;
  link: string;
}

interface Bound {
  value: string;
  onValue: (value: string) => void;
  autofocus?: boolean;
}

export const CodeInput = (props: Bound) => (
  <Labelled label="One-time code" hint="The six digits that your authenticator app shows.">
    <TextInput required inputMode="numeric" autocomplete="one-time-code" maxLength={7} {...props} />
  </Labelled>
);

const PasswordInput = (props: Bound) => (
  <Labelled label="Your password">
    <TextInput isSecret required autocomplete="current-password" {...props} />
  </Labelled>
);

// Black on white in both themes, as cameras expect.
function QrCode({ text }: { text: string }) {
  const { size, data } = encode(text, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg class="qr-code" role="img" aria-label="QR code of the secret" viewBox={`0 0 ${size} ${size}`}>
      <rect width={size} height={size} fill="#fff" />
      <path d={squares.join('')} fill="#000" shape-rendering="crispEdges" />
    </svg>
  );
}

async function change(route: string, body: unknown, done: string) {
  await sendJson(route, body);
  session.value = await get<Session>('session');
  toast(done);
}

function ConfirmDialog({ secret, link }: Enrolment) {
  const [code, setCode] = useState('');
  const confirm = () => change('account/codes/confirm', { code }, 'One-time codes are on. Your other logins have ended.');
  return (
    <Dialog title="Set up one-time codes" action="Turn on" onSubmit={confirm}>
      <p>Scan this with an authenticator app, or type the secret into it.</p>
      <QrCode text={link} />
      <code class="code-secret">{secret}</code>
      <CodeInput autofocus value={code} onValue={setCode} />
    </Dialog>
  );
}

function RemoveDialog() {
  const [password, setPassword] = useState('');
  const [code, setCode] = useState('');
  const remove = () => change('account/codes/remove', { password, code }, 'One-time codes are off.');
  return (
    <Dialog title="Turn one-time codes off?" action="Turn off" isDangerous onSubmit={remove}>
      <PasswordInput autofocus value={password} onValue={setPassword} />
      <CodeInput value={code} onValue={setCode} />
    </Dialog>
  );
}

function EnrolForm() {
  const [password, setPassword] = useState('');
  const { run, isBusy, error } = useAction();
  function submit(event: Event) {
    event.preventDefault();
    run(async () => {
      const enrolment = await post<Enrolment>('account/codes', { password });
      setPassword('');
      openDialog(<ConfirmDialog {...enrolment} />);
    });
  }
  return (
    <form class="stack" onSubmit={submit}>
      <p>With one-time codes, logging in takes a code from your phone as well as your password.</p>
      <PasswordInput value={password} onValue={setPassword} />
      <ErrorText error={error} />
      <div class="row">
        <Button submits disabled={isBusy}>
          Set up one-time codes
        </Button>
      </div>
    </form>
  );
}

/** Turns the user's own one-time codes on and off. */
export function OneTimeCodes() {
  const me = session.value;
  if (!me || me.viewOnly || !me.canHaveCodes) {
    return null;
  }
  if (!me.hasCodes) {
    return <EnrolForm />;
  }
  return (
    <div class="stack">
      <p>One-time codes are on. If you lose your phone, an administrator can reset them.</p>
      <div class="row">
        <Button onClick={() => openDialog(<RemoveDialog />)}>Turn off</Button>
      </div>
    </div>
  );
}
