import { type Rule, styleOf } from '../editor/rules';

const KEYWORDS =
  'SELECT|FROM|WHERE|BETWEEN|AND|OR|NOT|IN|AGGREGATE|TREND|WITH|ORDER|BY|ASC|DESC|LIMIT|TOP|AS' +
  '|INSERT|REPLACE|UPDATE|DELETE|INTO|VALUES|SET';

export const RULES: readonly Rule[] = [
  { pattern: /'[^']*'/g, style: styleOf('darkgreen'), inner: [] },
  { pattern: /--.*/g, style: styleOf('gray', false, true), inner: [] },
  { pattern: new RegExp(`(?<![\\w.])(${KEYWORDS})(?![\\w.])`, 'gi'), style: styleOf('darkblue', true), inner: [] },
];

/** Statements to start from, about a tag of this station. */
export const examplesFor = (tag: string) => ({
  'The last five minutes': `SELECT * FROM ${tag}\nWHERE Timestamp BETWEEN 'NOW-5M' AND 'NOW'`,
  "Today's hourly averages": `SELECT * FROM ${tag}\nWHERE Timestamp BETWEEN 'DAY' AND 'NOW'\nAGGREGATE TimeAverage, '1h'`,
  'Daily peaks of this month': `SELECT * FROM ${tag}\nWHERE Timestamp BETWEEN 'MONTH' AND 'NOW'\nAGGREGATE Maximum, '1d'`,
});

export const changesHistory = (text: string) =>
  !/^(\s|--.*\n)*SELECT\b/i.test(text) && /\b(INSERT|REPLACE|UPDATE|DELETE)\b/i.test(text);
