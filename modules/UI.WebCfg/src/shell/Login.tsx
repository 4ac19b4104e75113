import { useState } from 'preact/hooks';
import { get } from '../api/http';
import { CodeNeeded, goToProvider, logIn, type LoginChoices, takeProviderFailure } from '../api/login';
import { Button } from '../ui/Button';
import { useAction, useLoad } from '../ui/hooks';
import { Labelled, TextInput } from '../ui/Inputs';
import { ErrorText } from '../ui/Notices';
import { CodeInput } from './OneTimeCodes';

interface OptionProps {
  label: string;
  hint: string;
  isOn: boolean;
  onChange: (isOn: boolean) => void;
}

function Option({ label, hint, isOn, onChange }: OptionProps) {
  return (
    <div>
      <label class="option">
        <input type="checkbox" checked={isOn} onChange={(event) => onChange(event.currentTarget.checked)} />
        {label}
      </label>
      <small>{hint}</small>
    </div>
  );
}

export function Login() {
  const [user, setUser] = useState('');
  const [password, setPassword] = useState('');
  // Undefined until the station has asked for one.
  const [code, setCode] = useState<string>();
  const [keep, setKeep] = useState(false);
  const [viewOnly, setViewOnly] = useState(false);
  const [providerFailure, setProviderFailure] = useState(takeProviderFailure);
  const { data: choices } = useLoad('choices', (signal) => get<LoginChoices>('session/choices', {}, signal));
  const { run, isBusy, error } = useAction();

  function askForCode(failure: unknown) {
    if (failure instanceof CodeNeeded) {
      setCode('');
    }
    // Being asked for the first time is no error.
    if (!(failure instanceof CodeNeeded) || code !== undefined) {
      throw failure;
    }
  }

  function submit(event: Event) {
    event.preventDefault();
    setProviderFailure(undefined);
    run(() => logIn({ user, password, code: code ?? '', keep, viewOnly }).catch(askForCode));
  }

  function changeUser(name: string) {
    setUser(name);
    setCode(undefined);
  }

  return (
    <main class="login">
      <form class="card stack" onSubmit={submit}>
        <h1 class="brand">
          <img src="icon.svg" alt="" />
          Ferrule
        </h1>
        <Labelled label="User">
          <TextInput required autofocus autocomplete="username" value={user} onValue={changeUser} />
        </Labelled>
        <Labelled label="Password">
          <TextInput isSecret autocomplete="current-password" value={password} onValue={setPassword} />
        </Labelled>
        {code !== undefined && <CodeInput autofocus value={code} onValue={setCode} />}
        {choices?.canKeep !== false && (
          <Option label="Stay logged in" hint="Through restarts of station and browser." isOn={keep} onChange={setKeep} />
        )}
        <Option label="View only" hint="For a screen that nobody attends." isOn={viewOnly} onChange={setViewOnly} />
        <ErrorText error={error ?? providerFailure} />
        <Button submits kind="primary" disabled={isBusy}>
          Log in
        </Button>
        {choices?.providers.map(({ id, title }) => (
          <Button key={id} onClick={() => goToProvider(id, { keep, viewOnly })}>
            Log in with {title}
          </Button>
        ))}
        <small>
          A new station prints the password of <code>root</code> when it first starts.
        </small>
      </form>
    </main>
  );
}
