export interface Report {
  id: string;
  name: string;
  description: string;
  group: string;
  period: string;
  format: string;
  scheduled: boolean;
}

export interface ReportFile {
  report: string;
  name: string;
  group: string;
  period: string;
  from: string;
  produced: string;
  format: string;
  size: number;
  file: string;
}

export const PERIODS: Record<string, string> = { day: 'Day', week: 'Week', month: 'Month', quarter: 'Quarter', year: 'Year' };

export const FORMATS: Record<string, string> = { html: 'Web page', xlsx: 'Workbook', csv: 'CSV' };

export const routeOf = (report: string) => `reports/${encodeURIComponent(report)}`;
