import { useState } from 'preact/hooks';
import { MAX_PENS } from '../trends/model';
import { Button } from '../ui/Button';
import { useAction } from '../ui/hooks';
import { choicesOf, Labelled, Select, TextInput } from '../ui/Inputs';
import { Card, Page } from '../ui/Layout';
import { ErrorText, toast } from '../ui/Notices';
import { configHref, go, href } from '../ui/router';
import { addDevice, type Device } from './device';
import { FIRST_SIGNAL, SignalTable } from './SignalTable';

const FRAMINGS = choicesOf({ TCP: 'ModBus TCP', RTU: 'RTU through a gateway', ASCII: 'ASCII through a gateway' });

/** The short way from an address and a few registers to a trend. */
export function AddDevicePage() {
  const [device, setDevice] = useState<Device>({
    name: '',
    host: '',
    port: '502',
    unit: '1',
    framing: 'TCP',
    signals: [FIRST_SIGNAL],
  });
  const { run, isBusy, error } = useAction();
  const bind = (key: Exclude<keyof Device, 'signals'>) => ({
    value: device[key],
    onValue: (value: string) => setDevice({ ...device, [key]: value }),
  });

  function submit(event: Event) {
    event.preventDefault();
    run(async () => {
      const tags = await addDevice(device);
      toast(`${device.name} is added and saved`);
      go(href('trends', { tag: tags.slice(0, MAX_PENS), from: 'NOW-1M' }));
    });
  }

  return (
    <Page title="Add a ModBus device">
      <form class="stack narrow" onSubmit={submit}>
        <Card title="1. Where is it?">
          <div class="row padded bottom">
            <Labelled label="Name">
              <TextInput required autofocus placeholder="Pump station" {...bind('name')} />
            </Labelled>
            <Labelled label="Host">
              <TextInput required placeholder="192.168.1.10" {...bind('host')} />
            </Labelled>
            <Labelled label="Port">
              <TextInput required class="short" inputMode="numeric" pattern="\d+" {...bind('port')} />
            </Labelled>
            <Labelled label="Unit">
              <TextInput required class="short" inputMode="numeric" pattern="\d+" {...bind('unit')} />
            </Labelled>
            <Labelled label="Protocol">
              <Select choices={FRAMINGS} {...bind('framing')} />
            </Labelled>
          </div>
        </Card>
        <Card title="2. What should be read?">
          <SignalTable signals={device.signals} onChange={(signals) => setDevice({ ...device, signals })} />
        </Card>
        <ErrorText error={error} />
        <div class="row">
          <Button submits kind="primary" disabled={isBusy}>
            Add and show the trend
          </Button>
          <small>
            It is polled and recorded every second. Serial lines and other drivers are in the{' '}
            <a href={configHref('/sub_DAQ')}>configurator</a>.
          </small>
        </div>
      </form>
    </Page>
  );
}
