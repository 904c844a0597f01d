//! Runs are done in processes of their own, so that one that aborts or runs out of memory takes nothing else along.
//!
//! A worker is most often this same program, started with the same arguments and one more variable. It reads a job from each line of
//! its input, and answers with a line.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use wireless::scenario::Custom;

use super::run::{Attempt, Job};
use crate::restart::Restart;

const VARIABLE: &str = "AIRHOP_SWEEP_WORKER";
/// It tells an answer from whatever a protocol of one's own may print.
const MARK: &str = "\u{1e}airhop:";
/// What Rust's runtime says before it aborts.
const CAUSES: [&str; 2] = ["memory allocation of", "fatal runtime error"];
/// Between looks at whether to stop.
const PAUSE: Duration = Duration::from_millis(50);

pub(crate) fn is_worker() -> bool {
    std::env::var_os(VARIABLE).is_some()
}

/// Does jobs until the sweep that started this process is gone, and then ends it.
pub fn serve(protocols: &[Custom], out: &mut impl Write) -> ! {
    // Where memory runs out, Linux is to kill a run and not the sweep.
    _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    let (sender, jobs) = channel::<Job>();
    thread::spawn(move || {
        for job in io::stdin().lines().map_while(|line| serde_json::from_str(&line.ok()?).ok()) {
            _ = sender.send(job);
        }
        std::process::exit(0);
    });
    let mut answer = |text: &str| writeln!(out, "{MARK}{text}").and_then(|()| out.flush());
    _ = answer("ready").and_then(|()| {
        jobs.iter().try_for_each(|job| answer(&serde_json::to_string(&job.perform(protocols, || false))?))
    });
    std::process::exit(0)
}

struct Worker {
    child: Child,
    answers: Receiver<String>,
    /// It passes on what the worker says, and ends with the line that explains its end, if any.
    last_words: Option<JoinHandle<String>>,
}

fn lines(stream: impl io::Read) -> impl Iterator<Item = String> {
    BufReader::new(stream).split(b'\n').map_while(Result::ok).map(|line| String::from_utf8_lossy(&line).into_owned())
}

impl Worker {
    fn start(restart: &Restart) -> io::Result<Self> {
        let spawn = |program: OsString, arguments: &[OsString]| {
            let mut command = Command::new(program);
            command.args(arguments).env(VARIABLE, "1");
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
        };
        let mut child = restart.by(spawn)?;
        let (out, errors) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
        let (sender, answers) = channel();
        let mut worker = Self { child, answers, last_words: None };
        thread::Builder::new().spawn(move || {
            for line in lines(out) {
                let (said, answer) = line.split_once(MARK).map_or((&*line, None), |(said, rest)| (said, Some(rest)));
                if !said.is_empty() {
                    _ = writeln!(io::stderr(), "{said}");
                }
                answer.into_iter().for_each(|answer| _ = sender.send(answer.to_owned()));
            }
        })?;
        worker.last_words = Some(thread::Builder::new().spawn(move || {
            let said = lines(errors).inspect(|line| _ = writeln!(io::stderr(), "{line}"));
            // A backtrace may follow the cause.
            said.filter(|line| CAUSES.iter().any(|cause| line.contains(cause))).last().unwrap_or_default()
        })?);
        Ok(worker)
    }

    /// Its next line. Gives nothing if it was stopped, and an error if it has died.
    fn answer(&mut self, stops: &impl Fn() -> bool) -> Option<Result<String, String>> {
        while !stops() {
            match self.answers.recv_timeout(PAUSE) {
                Ok(line) => return Some(Ok(line)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let status = self.child.wait();
                    let last_words = self.last_words.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
                    // Ctrl-C reaches the workers too, and this process may be the last to hear of it.
                    thread::sleep(PAUSE);
                    return (!stops()).then(|| Err(cause_of_death(status, &last_words)));
                }
            }
        }
        None
    }
}

fn cause_of_death(status: io::Result<ExitStatus>, last_words: &str) -> String {
    let status = status.map_or_else(|error| error.to_string(), |status| status.to_string());
    if last_words.contains(CAUSES[0]) {
        format!("it ran out of memory: {last_words}")
    } else if status.contains("SIGKILL") {
        "it was killed, as the system does when memory runs out".to_owned()
    } else {
        let last_words: String = last_words.chars().take(200).collect();
        format!("it aborted ({status}) {last_words}").trim_end().to_owned()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Has jobs done, from any number of threads.
pub(crate) struct Runner<'a> {
    protocols: &'a [Custom],
    restart: &'a Restart,
    /// The workers that wait for a job.
    idle: Mutex<Vec<Worker>>,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(protocols: &'a [Custom], restart: &'a Restart) -> Self {
        Self { protocols, restart, idle: Mutex::default() }
    }

    /// Gives nothing if it was stopped.
    pub(super) fn perform(&self, job: &Job, stops: impl Fn() -> bool) -> Option<Attempt> {
        let idle = || self.idle.lock().expect("nothing panics while it is held");
        let waiting = idle().pop().and_then(|mut worker| matches!(worker.child.try_wait(), Ok(None)).then_some(worker));
        let mut worker = match waiting {
            Some(worker) => worker,
            None => {
                // Where no process can be had, the run goes without one.
                let Ok(mut fresh) = Worker::start(self.restart) else { return job.perform(self.protocols, stops) };
                if fresh.answer(&stops)?.is_err() {
                    return job.perform(self.protocols, stops);
                }
                fresh
            }
        };
        let mut line = serde_json::to_vec(job).expect("it is plain data");
        line.push(b'\n');
        // If it has died, its answer says why.
        _ = worker.child.stdin.as_mut().expect("it is piped").write_all(&line);
        let answer = worker.answer(&stops)?;
        idle().extend(answer.is_ok().then_some(worker));
        Some(answer.and_then(|line| {
            serde_json::from_str(&line).map_err(|error| format!("its answer was garbled: {error}"))?
        }))
    }
}
