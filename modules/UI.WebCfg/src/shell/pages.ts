import {
  Bell,
  ChartLine,
  CircleUser,
  FileText,
  FileUp,
  Gauge,
  History,
  LayoutDashboard,
  type LucideIcon,
  PlugZap,
  ScrollText,
  Settings2,
  SquareTerminal,
  Users,
} from 'lucide-preact';
import type { FunctionComponent } from 'preact';
import { AlarmsPage } from '../alarms/AlarmsPage';
import { administers, isEngineer, mayAddDevices } from '../api/rights';
import { AuditPage } from '../audit/AuditPage';
import { ConfigPage } from '../config/ConfigPage';
import { LivePage } from '../live/LivePage';
import { MessagesPage } from '../messages/MessagesPage';
import { OverviewPage } from '../overview/OverviewPage';
import { QueryPage } from '../query/QueryPage';
import { ReportsPage } from '../reports/ReportsPage';
import { AddDevicePage } from '../setup/AddDevicePage';
import { ImportPage } from '../setup/ImportPage';
import { TrendsPage } from '../trends/TrendsPage';
import { AccountPage } from '../users/AccountPage';
import { UsersPage } from '../users/UsersPage';

interface PageEntry {
  id: string;
  title: string;
  section: string;
  /** The key that opens it after `g`. */
  key: string;
  icon: LucideIcon;
  View: FunctionComponent;
  /** Whether the user has any use for it, if not everybody has. */
  isFor?: () => boolean;
  /** Whether others may still read it, if they come by its address. */
  isReadable?: boolean;
}

const mayImport = () => administers('DAQ');
const mayManageUsers = () => administers('Security');

export const PAGES: readonly PageEntry[] = [
  { id: 'overview', title: 'Overview', section: 'Operate', key: 'o', icon: LayoutDashboard, View: OverviewPage },
  { id: 'live', title: 'Live values', section: 'Operate', key: 'l', icon: Gauge, View: LivePage },
  { id: 'trends', title: 'Trends', section: 'Operate', key: 't', icon: ChartLine, View: TrendsPage },
  { id: 'alarms', title: 'Alarms', section: 'Operate', key: 'a', icon: Bell, View: AlarmsPage },
  { id: 'messages', title: 'Messages', section: 'Review', key: 'm', icon: ScrollText, View: MessagesPage },
  { id: 'audit', title: 'Audit', section: 'Review', key: 'h', icon: History, View: AuditPage },
  { id: 'query', title: 'Query', section: 'Review', key: 'q', icon: SquareTerminal, View: QueryPage },
  { id: 'reports', title: 'Reports', section: 'Review', key: 'r', icon: FileText, View: ReportsPage },
  {
    id: 'config',
    title: 'Configurator',
    section: 'Set up',
    key: 'c',
    icon: Settings2,
    View: ConfigPage,
    isFor: isEngineer,
    isReadable: true,
  },
  {
    id: 'add-device',
    title: 'Add a device',
    section: 'Set up',
    key: 'd',
    icon: PlugZap,
    View: AddDevicePage,
    isFor: mayAddDevices,
  },
  { id: 'import', title: 'Import tags', section: 'Set up', key: 'i', icon: FileUp, View: ImportPage, isFor: mayImport },
  { id: 'users', title: 'Users and roles', section: 'People', key: 'u', icon: Users, View: UsersPage, isFor: mayManageUsers },
  { id: 'account', title: 'My account', section: 'People', key: 'y', icon: CircleUser, View: AccountPage },
];

export const offeredPages = () => PAGES.filter((page) => page.isFor?.() ?? true);
