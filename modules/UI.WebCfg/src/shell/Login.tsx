import { useState } from 'preact/hooks';
import { post } from '../api/http';
import { type Session, session } from '../api/session';
import { Button } from '../ui/Button';
import { useAction } from '../ui/hooks';
import { Labelled, TextInput } from '../ui/Inputs';
import { ErrorText } from '../ui/Notices';

export function Login() {
  const [user, setUser] = useState('');
  const [password, setPassword] = useState('');
  const { run, isBusy, error } = useAction();
  function submit(event: Event) {
    event.preventDefault();
    run(async () => (session.value = await post<Session>('session', { user, password })));
  }
  return (
    <main class="login">
      <form class="card stack" onSubmit={submit}>
        <h1 class="brand">
          <img src="icon.svg" alt="" />
          Ferrule
        </h1>
        <Labelled label="User">
          <TextInput required autofocus autocomplete="username" value={user} onValue={setUser} />
        </Labelled>
        <Labelled label="Password">
          <TextInput isSecret autocomplete="current-password" value={password} onValue={setPassword} />
        </Labelled>
        <ErrorText error={error} />
        <Button submits kind="primary" disabled={isBusy}>
          Log in
        </Button>
        <small>
          A new station prints the password of <code>root</code> when it first starts.
        </small>
      </form>
    </main>
  );
}
