// What the page's scripts share. They are plain scripts, since a page opened from disk cannot load modules.

declare const initJsPsych: typeof import("jspsych").initJsPsych;
declare const jsPsychHtmlButtonResponse: typeof import("@jspsych/plugin-html-button-response").default;
declare const jsPsychSurveyHtmlForm: typeof import("@jspsych/plugin-survey-html-form").default;

type Texts<Key extends string> = Record<Key, string>;
type Kind =
  | "instructions"
  | "round"
  | "first"
  | "confidence"
  | "trial"
  | "final_confidence"
  | "feedback"
  | "choice"
  | "ratings"
  | "end"
  | "withdrawn";
type Cell = string | number | null | undefined;

interface Page extends Texts<"heading" | "text"> {
  picture: "island" | "box" | "chef" | "faces" | "fruits" | "none";
}

declare const study: {
  fingerprint: string;
  steps: number;
  rounds: number;
  questions: string[];
  scales: string[];
  /** `points` are the numbers or the confidences, as they are shown. */
  scale: {
    kind: "binary" | "number" | "confidence" | "options";
    low: number;
    step: number;
    points: string[];
  };
  pictures: Texts<"island" | "box" | "chef"> & { faces: string[]; fruits: string[] };
  text: Texts<"title" | "contact" | "language" | "direction" | "next" | "back"> & {
    /** Each kind of answer has only the texts that it uses. */
    entry: "slider" | "box";
    keep_key: string;
    words: string[];
    keys: string[];
    names: string[];
    id_parameters: string[];
    feedback_ms: number;
    too_soon_ms: number;
    double_press_ms: number;
    consent: Texts<"heading" | "text" | "agree" | "decline" | "declined" | "begun"> &
      Texts<"decline_link" | "decline_link_label">;
    withdraw: Texts<"heading" | "text" | "stay" | "confirm" | "done" | "saved">;
    instructions: Page[];
    check: Texts<"heading" | "wrong" | "reread"> & {
      questions: { text: string; options: string[]; correct: number }[];
    };
    round: Texts<"heading" | "counter" | "text" | "start">;
    trial: Texts<"counter" | "question" | "silent" | "label" | "no_label" | "this_fruit"> &
      Texts<
        "final_answer" | "first_confidence" | "no_number" | "not_a_number" | "out_of_range" | "off_step"
      > &
      Texts<"first_question" | "first_answer" | "confidence_question"> & { confidence: string[] };
    ratings: Texts<"heading" | "low" | "high" | "untouched">;
    end: Texts<"heading" | "text" | "code_label" | "link_label" | "saved" | "save_again" | "code_again">;
    debrief: Texts<"heading">;
    problems: Record<string, string>;
  };
};

/** As screens.py makes it. An answer is its place, from 0, and null is silence or no label. */
interface Shown {
  step: number;
  kind: Kind;
  round: number;
  item: number;
  faces: number[];
  fruit?: number;
  first?: number | null;
  confidence?: number | null;
  says?: (number | null)[];
  chosen?: number | null;
  label?: number | null;
  code?: string;
  link?: string;
  debrief?: string;
  /** For the ID of someone who has finished: this browser cannot open their record. */
  code_only?: boolean;
  /** From the page's own backend: what to say before this screen. */
  notice?: string;
  wasSaved?: boolean;
}

type Ending = Partial<Texts<"id" | "code" | "link">>;
type Attention = Record<"away" | "reloads", number>;

interface Answer {
  values: number[];
  rt: number;
  attention?: Attention;
}

interface Watch {
  reach(step: number): void;
  take(): Attention;
}

interface Notes<Fields> {
  recall(): Partial<Fields>;
  remember(changes: Partial<Fields>): void;
}

/** What is kept in this browser for one participant. */
interface Memory {
  key?: string;
  unsent?: Answer & { step: number };
  reached?: number;
  isWithdrawing?: boolean;
  withdrewAt?: number;
  tries?: number;
  schedule?: number;
  answers?: Answer[];
}

interface Backend {
  current(): Promise<Shown | null>;
  join(): Promise<Shown>;
  answer(step: number, answer: Answer): Promise<Shown>;
  withdraw(): Promise<Shown>;
  save?(): void;
}

interface Participant extends Notes<Memory> {
  id: string;
  offeredKey: string | null;
  reading: Notes<{ page: number; ms: number }>;
  attention: Notes<Attention & { step: number; leftAt: number }>;
  /** Of the last person who finished in this browser under a made-up ID. */
  earlierEnding: Ending;
  finish(ending: Ending): void;
}

interface Markup {
  source: string;
}

interface Button {
  label: string | Markup;
  key?: string;
  style?: string;
}

/** A screen with buttons, or a form. */
interface View {
  body: Markup;
  counter?: string;
  isTrial?: boolean;
  buttons?: Button[];
  duration?: number;
  form?: boolean;
  /** `leave` ends a form with no response. */
  prepare?(root: HTMLElement, leave: () => void): void;
}

interface Pressed {
  response: number & Record<string, string>;
  rt: number;
  wasCovered: boolean;
}

interface Round {
  condition: string;
  seats: string[];
  faces: number[];
  opinions: number[][];
  labels: number[];
  fruits: number[];
  scatter?: number[][];
  columns?: Record<string, Cell[]>;
}

/** As plan.py has it; only without the server. */
declare const plan: Texts<"code" | "link" | "debrief"> &
  Record<"words" | "names" | "questions" | "scales" | "columns", string[]> & {
    fast_ms: number;
    cells: Cell[];
    confidence_cells: Cell[];
    steps: [Kind, number, number][];
    schedules: { swapped: boolean; rounds: Round[] }[];
  };

interface Window {
  isSupported: boolean;
  participant?: Participant;
  identify(): Participant;
  backendFor(participant: Participant): Backend;
  instruct(participant: Participant): Promise<Answer>;
  /** It gives a way to move the slider that `onMove` does not hear of. */
  prepareSlider(
    scale: Element,
    onMove: (value: number | null, slider: HTMLInputElement) => void,
  ): (value: number | null) => void;
  entry: {
    field(hasSlider: boolean, ends?: string[]): Markup;
    /** A button that fills in this place. */
    offer(place: number, label: Markup, key?: string): Markup;
    prepare(root: HTMLElement): void;
  };
  watchAttention(notes: Participant["attention"], step: number, isReturn: boolean): Watch;
  markup: {
    html(parts: TemplateStringsArray, ...values: unknown[]): Markup;
    filled(pattern: string, values?: Record<string, unknown>): string;
    address(pattern: string, id?: string): string;
    linked(text: string): Markup;
    prose(text: string): Markup;
    setDirections(root: Element): void;
  };
  presses: {
    counts(event: PointerEvent): boolean;
    /** A screen has appeared, with these keys for its buttons. */
    open(shortcuts: Map<string, HTMLElement>): void;
    /** It has been answered. */
    close(): void;
  };
  display: {
    element(id: string): HTMLElement;
    show(view: View): Promise<Pressed>;
    /** Hide the task behind this view, and give the place of the button that is pressed. */
    cover(view: View): Promise<number>;
    uncover(): void;
    /** Whatever waits for an answer never gets one. */
    abandon(): void;
    isLate(): boolean;
  };
  screens: {
    onward(label?: string): Button;
    illustration(name: Page["picture"]): Markup;
    step(shown: Shown, waits: boolean): View;
  };
  pages: {
    fillFooter(id: string): void;
    message(text: string, canGoOn: boolean): View;
    consent(earlier: Ending): View;
    declined(): View;
    instructions(page: number, hasFailed: boolean): View;
    /** It keeps `ticked` up to date. */
    check(hasFailed: boolean, ticked: Record<string, string>): View;
    withdrawal(): View;
    withdrawn(shown: Shown): View;
    end(shown: Shown, canSave: boolean): View;
  };
}
