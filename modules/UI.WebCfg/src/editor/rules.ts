import { attribute } from '../api/control';

/** Text that matches gets the style, and the inner rules are then tried within it. */
export interface Rule {
  pattern: RegExp;
  style: string;
  inner: Rule[];
}

export interface Span {
  from: number;
  to: number;
  style: string;
}

/** The theme blends the colour with black or white, to suit its ground. */
export function styleOf(colour: string, isBold = false, isItalic = false) {
  const ink = /^#?\w+$/.test(colour) ? `color: color-mix(in oklab, ${colour}, var(--ink-blend));` : '';
  return `${ink}${isBold ? 'font-weight: 600;' : ''}${isItalic ? 'font-style: italic;' : ''}`;
}

function sourceOf(xml: Element) {
  if (xml.tagName === 'blk') {
    return `(?:${attribute(xml, 'beg')})[^]*?(?:${attribute(xml, 'end')}|(?![^]))`;
  }
  const expression = attribute(xml, 'expr');
  // With `min`, repeats take as little as they can.
  return attribute(xml, 'min') === '1'
    ? expression.replace(/\\.|\[(?:\\.|[^\]])*\]|([*+])\??/g, (all, repeat?: string) => (repeat ? `${repeat}?` : all))
    : expression;
}

/** Reads the reply to `SnthHgl`. A pattern that JavaScript does not understand colours nothing. */
export function parseRules(reply: Element): Rule[] {
  return [...reply.children].flatMap((xml) => {
    try {
      const style = styleOf(
        attribute(xml, 'color'),
        attribute(xml, 'font_weight') === '1',
        attribute(xml, 'font_italic') === '1',
      );
      return { pattern: new RegExp(sourceOf(xml), 'gm'), style, inner: parseRules(xml) };
    } catch {
      return [];
    }
  });
}

function nextMatch(pattern: RegExp, text: string, from: number) {
  pattern.lastIndex = from;
  let match = pattern.exec(text);
  while (match?.[0] === '') {
    pattern.lastIndex++;
    match = pattern.exec(text);
  }
  return match ? { from: match.index, to: match.index + match[0].length } : { from: Infinity, to: Infinity };
}

/** Colours a text: at each point the earliest match wins, and of two that start together the first rule. */
export function* spansOf(text: string, rules: readonly Rule[], offset = 0): Generator<Span> {
  const ahead = rules.map((rule) => ({ rule, ...nextMatch(rule.pattern, text, 0) }));
  while (ahead.some((match) => match.from < Infinity)) {
    const { rule, from, to } = ahead.reduce((first, match) => (match.from < first.from ? match : first));
    yield { from: offset + from, to: offset + to, style: rule.style };
    yield* spansOf(text.slice(from, to), rule.inner, offset + from);
    for (const match of ahead.filter((each) => each.from < to)) {
      Object.assign(match, nextMatch(match.rule.pattern, text, to));
    }
  }
}
