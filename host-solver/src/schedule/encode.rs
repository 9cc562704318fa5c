//! Writing a candidate as the bytes that a device runs. `docs/formats.md` gives the layout.

use super::encode_mixed::{self, Encoded};
use super::{Design, Ring, Scores};
use crate::problem::Problem;
use mlsd_core::Policy;
use mlsd_core::internal::{
    About, Body, HEADER_LEN, MAX_RING_BYTES, PLAN_MAGIC, Protection, checksum, kind, seal_as, then,
};

/// The plan's bytes, or `None` if it is past what the format holds.
pub(crate) fn encode(problem: &Problem, design: &Design, with_names: bool) -> Option<Vec<u8>> {
    let version_1 = |table: Vec<u8>| {
        // Lengths and groups are protective, and a version 1 plan could not keep them on a bad day.
        let has_lengths = problem.arms.iter().any(|arm| arm.duration > 1);
        let has_groups = !problem.groups.is_empty() && problem.resources().list.len() > 1;
        let protections = problem.arms.iter().map(|arm| arm.protection()).collect();
        let encoded = Encoded { version: 1, table, protections, extension: Vec::new() };
        (!has_lengths && !has_groups && !problem.needs_version_3()).then_some(encoded)
    };
    let (kind, Encoded { version, table, protections, extension }) = match design {
        Design::Paper(rings) => (kind::PAPER, version_1(ring_table(rings, true)?)?),
        Design::Ranked(rings) => (kind::RANKED, version_1(ring_table(rings, true)?)?),
        Design::Unranked(rings) => (kind::UNRANKED, version_1(ring_table(rings, false)?)?),
        Design::Index(scores) => (kind::INDEX, version_1(score_table(scores.iter().map(Some))?)?),
        Design::Mixed(mixed) => {
            let scores = mixed.arms.iter().map(|part| part.scores.as_ref());
            let has_scores = scores.clone().any(|scores| scores.is_some());
            let scores = if has_scores { score_table(scores)? } else { Vec::new() };
            let kind = match mixed.policy {
                Policy::Mirror => kind::MIXED_MIRROR,
                Policy::Index => kind::MIXED_INDEX,
                _ => kind::MIXED_PACED,
            };
            (kind, encode_mixed::encode(problem, mixed, &scores)?)
        }
    };
    let is_protected = protections.iter().any(|&protection| protection != Protection::NONE);
    let limits =
        protections.iter().filter(|_| is_protected).flat_map(|it| [it.min_rest, it.max_run]);
    let protections: Vec<_> = limits.flat_map(u16::to_le_bytes).collect();
    let mut names = Vec::new();
    for arm in &problem.arms {
        names = postcard::to_extend(&arm.name, names).ok()?;
    }
    let micros = problem.tick.map(|tick| (tick.as_nanos() + 500) / 1000);
    let tick = micros.map(|micros| ((micros / 1_000_000) as u32, (micros % 1_000_000) as u32));
    let roster = checksum(&names, &postcard::to_stdvec(&tick).ok()?).to_le_bytes();
    let mut about = postcard::to_stdvec(&About { roster, tick }).ok()?;
    about.extend(names.iter().filter(|_| with_names));
    let (arms, k) = (problem.arms.len() as u32, problem.k as u32);
    let body = Body { kind, arms, k, table: &table, protections: &protections, about: &about };
    let mut bytes = postcard::to_extend(&body, vec![0; HEADER_LEN]).ok()?;
    bytes.extend(extension);
    seal_as(PLAN_MAGIC, version, &mut bytes);
    Some(bytes)
}

/// Each value's place among the distinct ones, from the lowest, and how many of those there are.
fn rank(values: impl Iterator<Item = f64>) -> (Vec<usize>, usize) {
    let mut sorted: Vec<_> = values.zip(0usize..).collect();
    sorted.sort_unstable_by(|(a, _), (b, _)| a.total_cmp(b));
    let (mut ranks, mut distinct) = (vec![0; sorted.len()], 0);
    for equals in sorted.chunk_by(|(a, _), (b, _)| a == b) {
        equals.iter().for_each(|&(_, at)| ranks[at] = distinct);
        distinct += 1;
    }
    (ranks, distinct)
}

fn varint(table: &mut Vec<u8>, value: usize) -> Option<()> {
    postcard::to_io(&u32::try_from(value).ok()?, table).ok().map(|_| ())
}

fn ring_table(rings: &[Option<Ring>], ranked: bool) -> Option<Vec<u8>> {
    let plays = rings.iter().flatten().flat_map(|ring| &ring.plays);
    let mut ranks = ranked.then(|| rank(plays.map(|play| play.score)).0.into_iter());
    let mut table = Vec::new();
    for ring in rings {
        let Some(ring) = ring else {
            table.push(0);
            continue;
        };
        varint(&mut table, u16::try_from(ring.offset + 1).ok()?.into())?;
        let mut loop_at = 0;
        for (place, play) in ring.plays.iter().enumerate() {
            let at = table.len();
            if place == ring.loop_from {
                loop_at = at;
            }
            let next = match place + 1 == ring.plays.len() {
                false => then::NEXT,
                true if loop_at == at => then::AGAIN,
                true => then::BACK,
            };
            varint(&mut table, usize::from(u16::try_from(play.rest).ok()?) << 2 | next as usize)?;
            if let Some(ranks) = &mut ranks {
                table.extend(u16::try_from(ranks.next()?).ok()?.to_le_bytes());
            }
            if next == then::BACK {
                varint(&mut table, at - loop_at)?;
            }
        }
    }
    (table.len() <= MAX_RING_BYTES).then_some(table)
}

/// Only a plan of version 2 or 3 may have an arm with no scores.
fn score_table<'a>(arms: impl Iterator<Item = Option<&'a Scores>> + Clone) -> Option<Vec<u8>> {
    let all = arms.clone().flatten().flat_map(|arm| arm.rested.iter().chain(&arm.repeated));
    let (ranks, distinct) = rank(all.copied().filter(|&score| score > 0.0));
    let mut ranks = ranks.into_iter();
    // Ranks are spread over all 16 bits, so that the high byte alone tells most apart. With more
    // than 65,535 of them, neighbours share a score.
    let mut next_rank = |&score: &f64| {
        let rank = if score > 0.0 { ranks.next() } else { None };
        rank.map_or(0, |rank| 1 + (rank as u64 * 0xffff / distinct as u64) as u16)
    };
    let mut table = Vec::new();
    for arm in arms {
        let Some(arm) = arm else {
            table.extend([0; 4]);
            continue;
        };
        let [rested, repeated] = [&arm.rested, &arm.repeated].map(|side| {
            let mut side: Vec<u16> = side.iter().map(&mut next_rank).collect();
            while matches!(side[..], [.., before, last] if before == last) {
                side.pop();
            }
            side
        });
        let by_gap = [rested.len() as u16 + 1, repeated[0]].into_iter().chain(rested);
        let by_run = [repeated.len() as u16 - 1].into_iter().chain(repeated[1..].iter().copied());
        table.extend(by_gap.chain(by_run).flat_map(u16::to_le_bytes));
    }
    (table.len() <= 20 << 20).then_some(table)
}
