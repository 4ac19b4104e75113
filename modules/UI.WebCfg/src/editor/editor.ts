import { autocompletion, completeAnyWord } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { type Diagnostic, lintGutter, setDiagnostics } from '@codemirror/lint';
import { searchKeymap } from '@codemirror/search';
import { Annotation, Compartment, EditorState, type Text } from '@codemirror/state';
import { Decoration, EditorView, highlightActiveLine, keymap, lineNumbers } from '@codemirror/view';
import { type Rule, spansOf } from './rules';
import { theme } from './theme';

const MAX_COLOURED_LENGTH = 300_000;
const fromOutside = Annotation.define<boolean>();

interface Options {
  label: string;
  isReadOnly: boolean;
  onText: (text: string) => void;
  onSubmit: () => void;
}

const colouring = (rules: readonly Rule[]) =>
  EditorView.decorations.compute(['doc'], ({ doc }) =>
    Decoration.set(
      [...spansOf(doc.sliceString(0, MAX_COLOURED_LENGTH), rules)].map(({ from, to, style }) =>
        Decoration.mark({ attributes: { style } }).range(from, to),
      ),
      true,
    ),
  );

// Left to replace coloured text, the browser would carry the colour over in a style attribute, which the security policy refuses.
const typingOverSelection = EditorView.domEventHandlers({
  beforeinput(event, view) {
    if (event.inputType !== 'insertText' || event.data === null || view.state.selection.main.empty || view.state.readOnly) {
      return false;
    }
    view.dispatch(view.state.replaceSelection(event.data), { userEvent: 'input.type' });
    return true;
  },
});

/** The station's errors name their place as "Line 3, column 7" or "line 3". */
function diagnosticsOf(error: string, doc: Text): Diagnostic[] {
  return [...error.matchAll(/\bline (\d+)(?:, column (\d+))?/gi)].map(([, number, column]) => {
    const line = doc.line(Math.min(Math.max(Number(number), 1), doc.lines));
    const from = Math.min(line.from + Number(column ?? 1) - 1, line.to);
    const length = column ? /^\w*/.exec(doc.sliceString(from, line.to))?.[0].length || 1 : line.length;
    return { from, to: Math.min(from + length, line.to), severity: 'error', message: error };
  });
}

/** CodeMirror, which is loaded only by the pages that edit code. */
export function createEditor(host: HTMLElement, { label, isReadOnly, onText, onSubmit }: Options) {
  // In a shadow root CodeMirror adopts its style sheets. Elsewhere it writes a style element, which the security policy refuses.
  const root = host.shadowRoot ?? host.attachShadow({ mode: 'open' });
  const colours = new Compartment();
  function submit() {
    onSubmit();
    return true;
  }
  const view = new EditorView({
    root,
    parent: root,
    extensions: [
      theme,
      typingOverSelection,
      colours.of([]),
      lintGutter(),
      lineNumbers(),
      history(),
      bracketMatching(),
      highlightActiveLine(),
      autocompletion({ override: [completeAnyWord], activateOnTyping: false }),
      keymap.of([{ key: 'Mod-Enter', run: submit }, ...defaultKeymap, ...historyKeymap, ...searchKeymap, indentWithTab]),
      EditorState.readOnly.of(isReadOnly),
      EditorView.contentAttributes.of({ 'aria-label': label }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged && !update.transactions.some((each) => each.annotation(fromOutside))) {
          onText(update.state.doc.toString());
        }
      }),
    ],
  });
  return {
    setText(text: string) {
      if (!view.state.toText(text).eq(view.state.doc)) {
        view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: text }, annotations: fromOutside.of(true) });
      }
    },
    setRules: (rules: readonly Rule[]) => view.dispatch({ effects: colours.reconfigure(colouring(rules)) }),
    setError(error: string) {
      const diagnostics = diagnosticsOf(error, view.state.doc);
      const place = diagnostics[0] && { selection: { anchor: diagnostics[0].from }, scrollIntoView: true };
      view.dispatch(setDiagnostics(view.state, diagnostics), place ?? {});
    },
    destroy: () => view.destroy(),
  };
}

export type Editor = ReturnType<typeof createEditor>;
