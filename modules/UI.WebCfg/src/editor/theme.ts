import { EditorView } from '@codemirror/view';

/** The editor's colours come from the page's variables, so it follows the light and the dark theme. */
export const theme = EditorView.theme({
  '&': { height: '100%', color: 'var(--text)', background: 'var(--input)', fontSize: '13px' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
  '.cm-content': { caretColor: 'var(--text)' },
  '.cm-gutters': { color: 'var(--muted)', background: 'var(--raised)', borderRight: '1px solid var(--line)' },
  '&.cm-focused .cm-activeLine': { background: 'var(--hover)' },
  '.cm-activeLine': { background: 'none' },
  '.cm-panels, .cm-tooltip': { color: 'var(--text)', background: 'var(--surface)', borderColor: 'var(--line)' },
  '.cm-button, .cm-textfield': { color: 'var(--text)', background: 'var(--input)', border: '1px solid var(--edge)' },
  '.cm-lintRange-error': { backgroundColor: 'var(--high-tint)' },
});
