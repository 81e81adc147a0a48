use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use super::*;
use crate::Cancel;

const LONG: Duration = Duration::from_secs(60);

fn until_cancelled(cancel: &Cancel) {
    while !cancel.is_requested() {
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn progress_arrives_in_order_and_wakes_the_owner() {
    let wakes = Arc::new(AtomicUsize::new(0));
    let counter = wakes.clone();
    let workers = Workers::new(move || _ = counter.fetch_add(1, Ordering::SeqCst));
    let mut job = Job::default();
    job.start(&workers, "Counting", |reporter| {
        (1..=2).for_each(|step| reporter.send(step));
        "done"
    });
    let news: Vec<_> = std::iter::from_fn(|| job.wait(LONG)).collect();
    assert_eq!(news, [News::Progress(1), News::Progress(2), News::Finished("done")]);
    assert!(!job.is_running());
    assert!(wakes.load(Ordering::SeqCst) >= 2);
}

#[test]
fn a_superseded_job_is_cancelled_and_never_heard_from() {
    let workers = Workers::default();
    let (ended, has_ended) = crossbeam_channel::bounded(1);
    let mut job = Job::default();
    job.start(&workers, "First", move |reporter| {
        reporter.send("old");
        until_cancelled(reporter.cancel);
        ended.send(()).unwrap();
        "old"
    });
    job.start(&workers, "Second", move |_| has_ended.recv().map_or("failed", |()| "new"));
    assert_eq!(job.wait(LONG), Some(News::Finished("new")));
    assert_eq!(job.poll(), []);
}

#[test]
fn stop_keeps_the_result_and_spares_housekeeping() {
    let workers = Workers::default();
    let (release, released) = crossbeam_channel::bounded(1);
    let (mut asked, mut quiet) = (Job::<(), _>::default(), Job::<(), _>::default());
    asked.start(&workers, "Fitting", |reporter| until_cancelled(reporter.cancel));
    quiet.start_quietly(&workers, move |reporter| released.recv().map(|()| reporter.cancel.is_requested()));
    assert_eq!(workers.activities().iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>(), ["Fitting"]);
    workers.stop_all();
    release.send(()).unwrap();
    assert_eq!(asked.wait(LONG), Some(News::Finished(())));
    assert_eq!(quiet.wait(LONG), Some(News::Finished(Ok(false))));
}

#[test]
fn a_panic_becomes_a_message() {
    let mut job = Job::<(), ()>::default();
    job.start(&Workers::default(), "Failing", |_| panic!("index {} is too large", 7));
    assert!(matches!(job.wait(LONG), Some(News::Crashed(text)) if text.contains("index 7 is too large")));
}

#[test]
fn latest_replaces_endless_work_and_repeats_nothing() {
    let workers = Workers::default();
    let runs = Arc::new(AtomicUsize::new(0));
    let mut latest = Latest::default();
    let update = |latest: &mut Latest<u32, u32>, key| {
        let runs = runs.clone();
        latest.update(&workers, key, move |&key, cancel| {
            if key == 0 {
                until_cancelled(cancel);
            } else {
                runs.fetch_add(1, Ordering::SeqCst);
            }
            key * 2
        })
    };
    update(&mut latest, 0);
    assert!(!latest.is_current());
    while !update(&mut latest, 21) {
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(!update(&mut latest, 21));
    assert_eq!((latest.value(), latest.is_current(), runs.load(Ordering::SeqCst)), (Some(&42), true, 1));
}

#[test]
fn every_panic_is_recorded_once_whoever_listens() {
    let workers = Workers::default();
    let mut latest = Latest::<u32, ()>::default();
    latest.update(&workers, 1, |_, _| panic!("cached"));
    run_detached(&workers, || panic!("detached"));
    while !workers.is_idle() {
        std::thread::sleep(Duration::from_millis(1));
    }
    latest.update(&workers, 1, |_, _| ());
    let crashes = workers.take_crashes();
    assert_eq!(crashes.len(), 2);
    assert!(["cached", "detached"].iter().all(|cause| crashes.iter().any(|crash| crash.contains(cause))));
    assert!(workers.take_crashes().is_empty());
}
