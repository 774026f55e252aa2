//! Runs ten jobs. Without the right to use SCHED_FIFO, pass `--best-effort`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

mod robot {
    include!(concat!(env!("OUT_DIR"), "/robot.rs"));
}

/// An edge orders memory too, so `fuse` sees all that its predecessors wrote.
#[derive(Default)]
struct Sensors {
    pixels: AtomicU32,
    points: [AtomicU32; 4],
}

static FUSED: AtomicU32 = AtomicU32::new(0);

impl robot::Sense for Sensors {
    fn camera(&self) {
        self.pixels.store(100, Relaxed);
    }

    fn lidar(&self, index: usize) {
        self.points[index].store(1, Relaxed);
    }

    fn fuse(&self) {
        let points: u32 = self.points.iter().map(|points| points.swap(0, Relaxed)).sum();
        FUSED.fetch_add(self.pixels.swap(0, Relaxed) + points, Relaxed);
    }
}

fn main() -> Result<(), dagc_rt::Error> {
    let best_effort = std::env::args().any(|argument| argument == "--best-effort");
    let options = dagc_rt::Options::new().jobs(10).best_effort(best_effort);
    let runtime = dagc_rt::start(robot::Tasks { sense: Sensors::default() }, options)?;
    runtime.wait()?;
    println!("{} jobs fused {} readings", runtime.stats(robot::TASK_SENSE).jobs, FUSED.load(Relaxed));
    Ok(())
}
