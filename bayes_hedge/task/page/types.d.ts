// What the page's scripts share. They are plain scripts, since a page opened from disk cannot load modules.

declare const initJsPsych: typeof import("jspsych").initJsPsych;
declare const jsPsychHtmlButtonResponse: typeof import("@jspsych/plugin-html-button-response").default;
declare const jsPsychSurveyHtmlForm: typeof import("@jspsych/plugin-survey-html-form").default;

type Texts<Key extends string> = Record<Key, string>;
type Kind =
  "instructions" | "round" | "first" | "confidence" | "trial" | "feedback" | "choice" | "ratings" | "end";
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
  pictures: Texts<"island" | "box" | "chef"> & { faces: string[]; fruits: string[] };
  text: Texts<"next" | "back"> & {
    words: string[];
    keys: string[];
    names: string[];
    id_parameters: string[];
    feedback_ms: number;
    consent: Texts<"heading" | "text" | "agree" | "decline" | "declined">;
    instructions: Page[];
    check: Texts<"heading" | "wrong"> & { questions: { text: string; options: string[]; correct: number }[] };
    round: Texts<"heading" | "counter" | "text" | "start">;
    trial: Texts<"counter" | "question" | "silent" | "label" | "no_label" | "this_fruit"> &
      Texts<"first_question" | "first_answer" | "confidence_question"> & { confidence: string[] };
    ratings: Texts<"heading" | "low" | "high" | "untouched">;
    end: Texts<"heading" | "text" | "code_label" | "link_label" | "saved" | "save_again">;
    problems: Record<string, string>;
  };
};

/** As screens.py makes it. A word is 0 or 1, and null is silence or no label. */
interface Shown {
  step: number;
  kind: Kind;
  round: number;
  item: number;
  faces: number[];
  fruit?: number;
  first?: number | null;
  says?: (number | null)[];
  chosen?: number | null;
  label?: number | null;
  code?: string;
  link?: string;
}

interface Answer {
  values: number[];
  rt: number;
}

/** What is kept in this browser for one participant. */
interface Memory {
  key?: string;
  unsent?: Answer & { step: number };
  tries?: number;
  schedule?: number;
  answers?: Answer[];
}

interface Backend {
  current(): Promise<Shown | null>;
  join(): Promise<Shown>;
  answer(step: number, answer: Answer): Promise<Shown>;
  save?(): void;
}

interface Participant {
  id: string;
  recall(): Memory;
  remember(changes: Memory): void;
  finish(): void;
}

/** A screen with buttons, or a form. */
interface View {
  html: string;
  counter?: string;
  buttons?: { label: string; key?: string; html?: string; style?: string }[];
  duration?: number;
  form?: boolean;
  prepare?(display: HTMLElement): void;
}

interface Round {
  condition: string;
  seats: string[];
  faces: number[];
  opinions: number[][];
  labels: number[];
  fruits: number[];
}

/** As plan.py has it; only without the server. */
declare const plan: Texts<"code" | "link"> &
  Record<"words" | "names" | "questions" | "scales" | "columns", string[]> & {
    steps: [Kind, number, number][];
    schedules: { swapped: boolean; rounds: Round[] }[];
  };

interface Window {
  identify(): Participant;
  backendFor(participant: Participant): Backend;
  views: {
    message(text: string): View;
    consent(): View;
    instructions(page: number, hasFailed: boolean): View;
    check(hasFailed: boolean): View;
    step(shown: Shown, waits: boolean): View;
    end(shown: Shown, id: string, canSave: boolean): View;
  };
}
