import { get, send } from '../api/http';
import { session } from '../api/session';
import { Button } from '../ui/Button';
import { formatTime } from '../ui/format';
import { useAction, useLoad } from '../ui/hooks';
import { Card } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { type Column, Table } from '../ui/Table';

interface Login {
  id: string;
  user: string;
  origin: string;
  browser: string;
  created: string;
  current: boolean;
}

const PERIOD = 5000;

/** The browsers in which the user is logged in. */
export function OwnLogins() {
  const { data = [], error, reload } = useLoad('logins', (signal) => get<Login[]>('sessions', {}, signal), PERIOD);
  const ending = useAction();
  const end = (login: Login) => ending.run(() => send(`sessions/${login.id}`, { method: 'DELETE' }).then(reload));
  const columns: Column<Login>[] = [
    {
      title: 'From',
      kind: 'wide',
      cell: (login) => (
        <div class="two-lines">
          {login.origin}
          <small class="one-line" title={login.browser}>
            {login.browser}
          </small>
        </div>
      ),
    },
    { title: 'Since', kind: 'tight', cell: (login) => formatTime(login.created) },
    { title: '', kind: 'tight', cell: (login) => (login.current ? 'This one' : <Button onClick={() => end(login)}>End</Button>) },
  ];
  return (
    <Card title="My logins">
      <ErrorText error={error ?? ending.error} />
      <div class="stacks">
        <Table label="Logins" rows={data.filter((login) => login.user === session.value?.user)} columns={columns} />
      </div>
    </Card>
  );
}
