import { FileUp, PlugZap } from 'lucide-preact';
import { AlarmTable } from '../alarms/AlarmTable';
import { useOpenAlarms } from '../alarms/useOpenAlarms';
import { get } from '../api/http';
import { mayAddDevices, rights } from '../api/rights';
import { Button } from '../ui/Button';
import { classes } from '../ui/format';
import { useLoad } from '../ui/hooks';
import { Card, Page } from '../ui/Layout';
import { Empty, ErrorText } from '../ui/Notices';
import { href } from '../ui/router';
import type { Health } from './health';
import { DeviceCard, UpkeepCards } from './HealthTables';
import { Tiles } from './Tiles';
import { Watched } from './Watched';

const PERIOD = 2000;
const ALARMS_SHOWN = 3;

const Welcome = () => (
  <div class="card">
    <Empty icon={PlugZap} title="No device is running yet">
      <p>Give the address of a device and a signal or two, and you will see its trend.</p>
      <div class="row">
        <Button kind="primary" icon={PlugZap} href={href('add-device')}>
          Add your first device
        </Button>
        <Button icon={FileUp} href={href('import')}>
          Import a tag list
        </Button>
      </div>
    </Empty>
  </div>
);

export function OverviewPage() {
  const { data: health, error } = useLoad('overview', (signal) => get<Health>('overview', {}, signal), PERIOD);
  const open = useOpenAlarms();
  const hidden = open.total - ALARMS_SHOWN;
  const isNew = health?.controllers.every((device) => device.state === 'stopped' || device.state === 'disabled');
  return (
    <Page title="Overview">
      {!health && <ErrorText error={error} />}
      {health && (
        <div class={classes('overview', error && 'outdated')}>
          <Tiles health={health} open={open} />
          {open.alarms && open.total > 0 && (
            <div class="live">
              <Card title="Alarms" tools={<a href={href('alarms')}>{hidden > 0 ? `${hidden} more` : 'All alarms'}</a>}>
                <AlarmTable alarms={open.alarms.slice(0, ALARMS_SHOWN)} />
              </Card>
            </div>
          )}
          {isNew && mayAddDevices() ? <Welcome /> : <Watched />}
          <div class="columns live">
            <DeviceCard devices={health.controllers} />
            {rights.value?.isConfined === false && (
              <div class="overview">
                <UpkeepCards health={health} />
              </div>
            )}
          </div>
        </div>
      )}
    </Page>
  );
}
