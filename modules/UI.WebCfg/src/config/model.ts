import { ask, askAll, attribute, childrenOf, failureOf, fieldPath, itemsOf, request } from '../api/control';

/** One element of a page's `info`: an area, field, list, table, command or image. */
export interface Info {
  tag: string;
  id: string;
  label: string;
  help: string;
  type: string;
  isWritable: boolean;
  /** The node that it belongs to. */
  node: string;
  /** The control path that requests to it take. */
  path: string;
  xml: Element;
  children: Info[];
}

export interface NodePage {
  node: string;
  title: string;
  icon?: Info;
  tabs: Info[];
  tab?: Info;
  /** The tab for trying a procedure out, when the one shown has its text. */
  trial?: Info;
  /** The reply to `get` for each element of the tab, by control path. */
  replies: Map<string, Element>;
  /** Whether the node, or one below it, has unsaved changes. */
  isModified: boolean;
  /** What is wrong with the node's settings. */
  problems: string[];
}

/** What every element of a page is drawn from. */
export interface ElementProps {
  info: Info;
  reply: Element | undefined;
}

const WRITE_ACCESS = 2;
const TRIAL_TAB = 'exec';
const PROBLEMS_TAB = 'problems';

export const allowsWriting = (xml: Element) => (Number(attribute(xml, 'acs')) & WRITE_ACCESS) !== 0;

function parse(xml: Element, node: string, area: string): Info {
  const id = attribute(xml, 'id');
  const field = `${area}/${id}`;
  return {
    tag: xml.tagName,
    id,
    label: attribute(xml, 'dscr'),
    help: attribute(xml, 'help'),
    type: attribute(xml, 'tp'),
    isWritable: allowsWriting(xml),
    node,
    path: fieldPath(node, field),
    xml,
    children: [...xml.children].map((child) => parse(child, node, field)),
  };
}

function readable(info: Info): Info[] {
  if (info.tag === 'area') {
    return info.children.flatMap(readable);
  }
  return info.tag !== 'comm' || info.type === 'lnk' ? [info] : [];
}

export async function loadPage(node: string, tabId: string, signal: AbortSignal): Promise<NodePage> {
  const root = (await ask(request('info', { path: `${node}/` }), signal)).firstElementChild;
  if (!root) {
    throw new Error('This node has no page.');
  }
  const areas = childrenOf(root, 'area').map((area) => parse(area, node, ''));
  const tabs = areas.filter((each) => each.id !== PROBLEMS_TAB);
  const problems = areas.find((each) => each.id === PROBLEMS_TAB)?.children[0];
  const tab = tabs.find((each) => each.id === tabId) ?? tabs[0];
  const icon = childrenOf(root, 'img').map((image) => parse(image, node, ''))[0];
  const trial = tab?.xml.querySelector('[SnthHgl]') ? tabs.find((each) => each.id === TRIAL_TAB && each !== tab) : undefined;
  const wanted = [problems, icon, tab, trial].flatMap((info) => (info ? readable(info) : []));
  const [modified, ...replies] = await askAll(
    [request('modify', { path: fieldPath(node, '/obj') }), ...wanted.map(({ path }) => request('get', { path }))],
    signal,
  );
  return {
    node,
    title: attribute(root, 'dscr'),
    icon,
    tabs,
    tab,
    trial,
    replies: new Map(replies.map((reply, index) => [wanted[index]?.path ?? '', reply])),
    isModified: Number(modified?.textContent) > 0,
    problems: problems && replies[0] ? itemsOf(replies[0]).map((item) => item.label) : [],
  };
}

export const valueOf = (reply: Element | undefined) => (reply && failureOf(reply) === undefined ? reply.textContent : '');

/** The commands of a list or table that this user may give, each with the label that the page chose, if any. */
export const commandsOf = (info: Info) =>
  new Map(
    (info.isWritable ? attribute(info.xml, 's_com') : '')
      .split(',')
      .filter(Boolean)
      .map((command) => {
        const [name = '', ...label] = command.split(':');
        return [name, label.join(':')];
      }),
  );

export const parentOf = (node: string) => node.slice(0, node.lastIndexOf('/'));
