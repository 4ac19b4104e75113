import { FolderSearch, Plus, Unplug } from 'lucide-preact';
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { MAX_PENS } from '../trends/model';
import { Button } from '../ui/Button';
import { useAction, useLoad } from '../ui/hooks';
import { Labelled, Select, TextInput } from '../ui/Inputs';
import { Card, Page } from '../ui/Layout';
import { Empty, ErrorText, toast } from '../ui/Notices';
import { configHref, go, href } from '../ui/router';
import { ConnectionFields } from './ConnectionFields';
import { addDevice, defaultsOf, listDrivers, suggestSignal } from './device';
import type { BrowsedItem, Cells, Driver, Signal } from './device';
import { DeviceBrowser } from './DeviceBrowser';
import { SignalTable } from './SignalTable';

/** The short way from an address and a few signals to a trend. */
export function AddDevicePage() {
  const { data: drivers, error } = useLoad('drivers', listDrivers);
  const [name, setName] = useState('');
  const [driverId, setDriverId] = useState<string>();
  const driver = drivers?.find((each) => each.id === driverId) ?? drivers?.find((each) => each.isPreferred) ?? drivers?.[0];
  return (
    <Page title="Add a device">
      {!drivers && <ErrorText error={error} />}
      {drivers?.length === 0 && <Empty icon={Unplug} title="The station has loaded no driver that this page can set up" />}
      {drivers && driver && (
        <DeviceForm key={driver.id} name={name} driver={driver}>
          <Labelled label="Name">
            <TextInput required autofocus={!driverId} placeholder="Pump station" value={name} onValue={setName} />
          </Labelled>
          <Labelled label="Driver">
            <Select choices={drivers.map(({ id, name: label }) => ({ id, label }))} value={driver.id} onValue={setDriverId} />
          </Labelled>
        </DeviceForm>
      )}
    </Page>
  );
}

function DeviceForm({ name, driver, children }: { name: string; driver: Driver; children: ComponentChildren }) {
  const blank = defaultsOf(driver.columns);
  const [fields, setFields] = useState(defaultsOf(driver.fields));
  const [signals, setSignals] = useState<Signal[]>([{ name: '', cells: blank }]);
  const [isBrowsing, setBrowsing] = useState(false);
  const { run, isBusy, error } = useAction();
  const connection = { driver, fields };

  // Browsing on would send the password to whatever a half-typed address leads to.
  function changeFields(changed: Cells) {
    setBrowsing(false);
    setFields(changed);
  }

  async function addSignal() {
    const next = await suggestSignal(driver, signals.at(-1));
    setSignals((latest) => [...latest, next]);
  }

  function pick(items: BrowsedItem[]) {
    const isFilled = (signal: Signal) => signal.name !== '' || driver.columns.some(({ id }) => signal.cells[id] !== blank[id]);
    setSignals([...signals.filter(isFilled), ...items.map((item) => ({ name: item.name, cells: { ...blank, ...item.cells } }))]);
  }

  function submit(event: Event) {
    event.preventDefault();
    run(async () => {
      const tags = await addDevice(name, connection, signals);
      toast(`${name} is added and saved`);
      go(href('trends', { tag: tags.slice(0, MAX_PENS), from: 'NOW-1M' }));
    });
  }

  return (
    <form class="stack new-device" onSubmit={submit}>
      <Card title="1. Where is it?">
        <div class="row padded bottom">{children}</div>
        <ConnectionFields connection={connection} onChange={changeFields} />
      </Card>
      <Card title="2. What should be read?">
        <SignalTable entries={driver.columns} signals={signals} onChange={setSignals} />
        <div class="row padded">
          <Button icon={Plus} onClick={() => void addSignal()}>
            Add a signal
          </Button>
          {driver.canBrowse && (
            <Button icon={FolderSearch} pressed={isBrowsing} onClick={() => setBrowsing(!isBrowsing)}>
              Browse the device
            </Button>
          )}
          <small>{driver.hint}</small>
        </div>
        {isBrowsing && <DeviceBrowser connection={connection} signals={signals} onPick={pick} />}
      </Card>
      <ErrorText error={error} />
      <div class="row">
        <Button submits kind="primary" disabled={isBusy}>
          Add and show the trend
        </Button>
        <small>
          Its signals are recorded at once. Serial ports and further settings are in the{' '}
          <a href={configHref('/sub_DAQ')}>configurator</a>.
        </small>
      </div>
    </form>
  );
}
