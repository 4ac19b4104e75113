import { priorityOf, SEVERITIES, Severity } from '../alarms/Severity';
import { formatExactTime } from '../ui/format';
import { type Column, Table } from '../ui/Table';

export interface Message {
  time: string;
  category: string;
  level: number;
  text: string;
}

/** A negative level is an alarm of that severity. */
function Level({ level }: { level: number }) {
  const size = Math.abs(level);
  return level >= 0 && priorityOf(size) === 'low' ? (
    <span class="muted">{SEVERITIES[size]}</span>
  ) : (
    <Severity level={size} isOver={level > 0} />
  );
}

const COLUMNS: Column<Message>[] = [
  { title: 'Time', kind: 'tight', cell: (message) => formatExactTime(message.time) },
  { title: 'Level', kind: 'tight', cell: (message) => <Level level={message.level} /> },
  {
    title: 'Source',
    kind: 'tight',
    cell: (message) => (
      <span class="address clipped" title={message.category}>
        {message.category}
      </span>
    ),
  },
  { title: 'Message', kind: 'wide', cell: (message) => <span class="value-text">{message.text}</span> },
];

export const MessageTable = ({ messages }: { messages: readonly Message[] }) => (
  <Table label="Messages" rows={messages} columns={COLUMNS} empty={<p class="none">No messages</p>} />
);
