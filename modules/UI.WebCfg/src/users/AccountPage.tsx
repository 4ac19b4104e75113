import { useState } from 'preact/hooks';
import { sendJson } from '../api/http';
import { rights } from '../api/rights';
import { session } from '../api/session';
import { OneTimeCodes } from '../shell/OneTimeCodes';
import { Button } from '../ui/Button';
import { useAction } from '../ui/hooks';
import { Labelled, TextInput } from '../ui/Inputs';
import { Card, Page } from '../ui/Layout';
import { ErrorText, toast } from '../ui/Notices';
import { OwnLogins } from './OwnLogins';
import { useNewPassword } from './PasswordFields';
import { RightsTable } from './RightsTable';

function PasswordForm() {
  const [oldPassword, setOldPassword] = useState('');
  const password = useNewPassword();
  const { run, isBusy, error } = useAction();
  function submit(event: Event) {
    event.preventDefault();
    run(async () => {
      await sendJson('account/password', { oldPassword, newPassword: password.read() });
      setOldPassword('');
      password.clear();
      toast('Your password is changed, and your other logins have ended');
    });
  }
  return (
    <form class="stack padded narrow" onSubmit={submit}>
      <Labelled label="Old password">
        <TextInput isSecret required autocomplete="current-password" value={oldPassword} onValue={setOldPassword} />
      </Labelled>
      {password.fields}
      <ErrorText error={error} />
      <Button submits kind="primary" disabled={isBusy}>
        Change password
      </Button>
    </form>
  );
}

export function AccountPage() {
  const { user, fullName, groups = [], provider, viewOnly, canHaveCodes } = session.value ?? {};
  return (
    <Page title="My account">
      <p>
        <strong>{user}</strong>
        {fullName && ` (${fullName})`}
        {groups.length > 0 && <span class="muted"> · member of {groups.join(', ')}</span>}
      </p>
      <Card title="What I may do">{rights.value && <RightsTable rights={rights.value} />}</Card>
      {viewOnly ? (
        <p class="muted">This login is view only. Log in again to do more.</p>
      ) : (
        <div class="columns">
          <Card title="Password">{provider ? <p class="none">Your password is kept by {provider}.</p> : <PasswordForm />}</Card>
          <div class="overview">
            {canHaveCodes && (
              <Card title="One-time codes">
                <div class="padded">
                  <OneTimeCodes />
                </div>
              </Card>
            )}
            <OwnLogins />
          </div>
        </div>
      )}
    </Page>
  );
}
