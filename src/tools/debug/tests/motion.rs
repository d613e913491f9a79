//! Going back undoes going on, exactly, and by running the machine.

use revtail_isa::{Address, Target, Word};
use revtail_simulator::Direction;

use crate::front::elaborate;
use crate::run::tests::Prepared;
use crate::run::{Engine, Options, Strategy, find_entry, lower};
use crate::support::source::SourceFile;
use crate::tools::debug::{CompiledCall, Screen, Session, Settings, Subject};

const SORTING: &str = include_str!("../../../../examples/sorting.hs");
const SPRING: &str = include_str!("../../../../examples/spring.hs");

#[derive(Default)]
struct Silent {
    is_interrupted: bool,
}

impl Screen for Silent {
    fn write(&mut self, _: &[u8]) {}

    fn is_interrupted(&mut self) -> bool {
        self.is_interrupted
    }
}

struct Scene<'a> {
    source: &'a str,
    function: &'a str,
    values: &'a [&'a str],
    direction: Direction,
    target: Target,
    strategy: Strategy,
}

const LONG_SWING: Scene = Scene {
    source: SPRING,
    function: "swing",
    values: &["100000000", "(1000,0)"],
    direction: Direction::Forward,
    target: Target::Pisa,
    strategy: Strategy::Loop,
};

impl Scene<'_> {
    fn debug(&self, mut screen: Silent, act: impl FnOnce(&mut Session)) {
        let (file, source) = (&SourceFile::new("", self.source), elaborate(self.source).unwrap());
        let prepared =
            Prepared::new(&source, self.function, self.values, self.direction, self.target)
                .unwrap();
        let (signature, options) =
            (&prepared.signature, Options { watch: true, ..self.strategy.into() });
        let lowered = lower(prepared.core.clone(), signature, options).unwrap();
        let (program, function) = (&source.program, find_entry(&source, self.function).unwrap());
        let (executable, call) = (&lowered.link(Some(file)).unwrap(), prepared.call());
        let compiled = CompiledCall { file, program, function, signature, executable, call };
        let subject = Subject::of_call(compiled).unwrap();
        let limits = executable.default_limits();
        let settings = Settings { limits, colour: false, clips_result: false };
        act(&mut Session::start(&subject, settings, &mut screen));
    }
}

/// Runs that succeed and one that fails, on all the kinds of code.
fn in_every_scene(act: impl Fn(&mut Session)) {
    let runs = [
        ("[3,1,4,1,5,9,2,6]", Direction::Forward),
        ("([1,1,2,3,4,5,6,9],[3,0,2,0,1,2,0,0])", Direction::Backward),
        ("([1,1,2,3,4,5,9,6],[3,0,2,0,1,2,0,0])", Direction::Backward),
    ];
    for (value, direction) in runs {
        for (target, strategy) in
            Target::ALL.into_iter().flat_map(|it| Strategy::ALL.map(|by| (it, by)))
        {
            let (source, function, values) = (SORTING, "insertionSort", &[value]);
            let scene = Scene { source, function, values, direction, target, strategy };
            scene.debug(Silent::default(), &act);
        }
    }
}

#[derive(Debug, PartialEq)]
struct State {
    time: u64,
    control: (Address, Word, Direction),
    registers: Vec<Word>,
    memory: Vec<(Address, Word)>,
}

/// The state after some commands.
fn after(session: &mut Session, script: &str) -> State {
    for line in script.split(';') {
        session.obey(line).unwrap();
    }
    let machine = session.machine();
    State {
        time: session.timeline.time(),
        control: (machine.pc(), machine.br(), machine.direction()),
        registers: machine.registers().to_vec(),
        memory: machine.nonzero_words().collect(),
    }
}

#[test]
fn going_back_meets_the_states_that_going_on_met() {
    in_every_scene(|session| {
        let end = after(session, "continue").time;
        let mut states = vec![after(session, "restart")];
        states.extend((0..end).map(|_| after(session, "step")));
        assert!(end > 100 && states[end as usize].time == end);
        let (mut random, mut now) = (fastrand::Rng::with_seed(7), end);
        for round in 0..100 {
            let goal = random.u64(0..=end);
            // With a point set, the stepper takes the place of the fast engine.
            let points = if round % 2 == 0 { "delete" } else { "watch *0x7FF0" };
            let script = match goal.abs_diff(now) {
                0 => "where".into(),
                steps if goal < now => format!("{points}; back {steps}"),
                steps => format!("{points}; step {steps}"),
            };
            assert_eq!(after(session, &script), states[goal as usize], "{script}");
            now = goal;
        }
        assert_eq!(after(session, "reverse-continue"), states[0]);
    });
}

#[test]
fn lines_and_breakpoints_stop_at_the_same_places_both_ways() {
    in_every_scene(|session| {
        let end = after(session, "continue").time;
        for (setup, onward, back) in [
            ("restart", "next", "previous"),
            ("restart; break insert; break 11", "continue", "reverse-continue"),
        ] {
            after(session, setup);
            let mut walk = |command, last| {
                let mut stop = || (after(session, command), session.stop, session.line());
                Vec::from_iter(std::iter::from_fn(|| Some(stop()).filter(|it| it.0.time != last)))
            };
            let (there, mut home) = (walk(onward, end), walk(back, 0));
            home.reverse();
            assert!(there.len() > 5, "{onward}");
            assert_eq!(there, home, "{onward}");
        }
    });
}

#[test]
fn the_fast_engine_stops_at_the_breakpoints_that_the_stepper_stops_at() {
    in_every_scene(|session| {
        let end = after(session, "continue").time;
        after(session, "restart; step 40; break; break insert; break 11");
        let mut stops = |setup| {
            after(session, setup);
            let mut stops = vec![];
            for (command, last) in [("continue", end), ("reverse-continue", 0)] {
                stops.push((after(session, command), session.stop));
                while session.timeline.time() != last {
                    stops.push((after(session, command), session.stop));
                }
            }
            stops
        };
        let fast = stops("restart");
        assert!(fast.len() > 10);
        assert_eq!(fast, stops("restart; watch *0x7FF0"));
    });
}

#[test]
fn looking_changes_nothing() {
    in_every_scene(|session| {
        after(session, "next");
        for _ in 0..40 {
            let state = after(session, "step");
            assert_eq!(after(session, "print; registers; memory; list; disassemble; where"), state);
        }
    });
}

#[test]
fn a_step_back_is_one_step_of_the_machine_however_late() {
    LONG_SWING.debug(Silent::default(), |session| {
        for far in ["step 10", "step 1e7"] {
            after(session, far);
            let (steps, words) = (session.machine().steps(), session.machine().used_words());
            after(session, "back 5");
            assert_eq!(session.machine().steps(), steps + 5);
            assert!(words < 10);
        }
    });
}

#[test]
fn an_interrupt_stops_a_run_where_it_can_go_on_from() {
    LONG_SWING.debug(Silent { is_interrupted: true }, |session| {
        let interrupted = after(session, "continue");
        assert!((1..10_000_000).contains(&interrupted.time));
        assert_eq!(after(session, "back 3; step 3"), interrupted);
    });
}
