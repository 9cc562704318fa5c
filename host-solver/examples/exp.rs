//! x
fn main() {
    let args: Vec<String> = std::env::args().collect();
    let (mut sum, mut n) = (0.0, 0);
    for path in &args[1..] {
        let t = std::time::Instant::now();
        let p = mlsd::Problem::load(path).unwrap();
        let mut o = mlsd::Options::default();
        if std::env::var("MIRROR").is_ok() { o.policy = Some(mlsd_core::Policy::Mirror); }
        let name = path.rsplit('/').next().unwrap();
        match mlsd::plan(&p, &o) {
            Ok(r) => { let d = format!("{r:?}"); let s = d.rsplit("source").next().unwrap();
              let q = if r.optimal {1.0} else {r.outcome.payoff / r.bound}; sum += q; n += 1;
              if std::env::var("Q").is_err() { println!("{name:28} {:.8} {:.5} opt={} {} B P={} {:.2}s {s}", r.outcome.payoff, r.outcome.payoff / r.bound, r.optimal, r.plan().as_bytes().len(), r.outcome.ticks, t.elapsed().as_secs_f64()) } }
            Err(e) => println!("{name} {:.2}s {e}", t.elapsed().as_secs_f64()),
        }
    }
    println!("mean {:.5}", sum / n as f64);
}
