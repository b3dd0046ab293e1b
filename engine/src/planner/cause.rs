//! Why an item will not be ready, in words that an editor or operator can act on.

use super::{Fleet, Need, Planner, Want};
use crate::Name;
use crate::time::{Calendar, Frame, FrameRate, Timecode};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    PlayersBusy {
        count: usize,
        until: Frame,
    },
    CopyBusy {
        until: Frame,
    },
    ElevatorBusy {
        until: Frame,
    },
    /// Nothing is in its way but the time that loading and cueing take.
    ShortNotice,
    /// The tape has no room for a preroll before the item. `rate` is the tape's own.
    TopOfTape {
        top: Timecode,
        rate: FrameRate,
    },
    Missing,
    /// A machine is at fault.
    Fault(String),
}

impl Cause {
    pub fn describe(&self, calendar: &Calendar) -> String {
        match self {
            Self::PlayersBusy { count: 1, until } => {
                format!(
                    "the only VTR for it is busy until {}, which leaves less than its cue_time and preroll",
                    calendar.format(*until)
                )
            }
            Self::PlayersBusy { count, until } => {
                format!("all {count} VTRs are busy until {}", calendar.format(*until))
            }
            Self::CopyBusy { until } => format!(
                "its cassette is playing until {} and must then be cued; a second copy would help",
                calendar.format(*until)
            ),
            Self::ElevatorBusy { until } => {
                format!("the elevator is busy until {}", calendar.format(*until))
            }
            Self::ShortNotice => "there was too little time to load and cue it".to_owned(),
            Self::TopOfTape { top, rate } => {
                format!(
                    "its tape begins at {}, which leaves no room for preroll",
                    rate.format(*top)
                )
            }
            Self::Missing => "its cassette is not in the cart".to_owned(),
            Self::Fault(fault) => fault.clone(),
        }
    }
}

impl Planner<'_> {
    /// Why no deck has an offer.
    pub(super) fn obstacle(&self, fleet: &Fleet, need: &Need<'_>) -> Cause {
        let mut usable = fleet.decks.iter().filter(|deck| need.want.can_use(deck)).peekable();
        if usable.peek().is_none() {
            return Cause::Fault("the channel has no player for it".to_owned());
        }
        let fault = |fault: Option<&Name>| fault.map(|fault| Cause::Fault(fault.to_string()));
        let Want::Cassette(media, _) = need.want else {
            let fault = fault(usable.find_map(|deck| deck.fault.as_ref()));
            return fault.unwrap_or_else(|| Cause::Fault("its player has no tape".to_owned()));
        };
        if let Some(stuck) =
            usable.clone().find(|deck| need.want.is_in(deck) && deck.fault.is_some())
        {
            let fault = stuck.fault.as_deref().unwrap_or_default();
            return Cause::Fault(format!(
                "its cassette is in {} and cannot be moved: {fault}",
                stuck.id
            ));
        }
        let mut stocked =
            usable.filter(|deck| (self.copies)(&deck.id.device, media) > 0).peekable();
        let Some(first) = stocked.peek().copied() else { return Cause::Missing };
        let blocked = first.elevator.and_then(|index| fleet.elevators[index].blocked.as_ref());
        fault(blocked)
            .or_else(|| fault(stocked.find_map(|deck| deck.fault.as_ref())))
            .unwrap_or_else(|| {
                Cause::Fault("no bin is free to take a cassette out of a VTR".to_owned())
            })
    }
}
