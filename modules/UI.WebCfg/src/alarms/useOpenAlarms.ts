import { alarmRevision, readAlarms } from '../api/alarms';
import { useLoad } from '../ui/hooks';
import { byUrgency } from './Severity';

const PERIOD = 1500;

/** The alarms that are active or unacknowledged and not on the shelf, the most urgent first. */
export function useOpenAlarms() {
  const { data, error } = useLoad(alarmRevision.value, (signal) => readAlarms('alarms', { state: 'unshelved' }, signal), PERIOD);
  const alarms = data?.items.toSorted(byUrgency);
  return { alarms, error, total: data?.total ?? 0, unacknowledged: alarms?.filter((alarm) => !alarm.acknowledged) ?? [] };
}
