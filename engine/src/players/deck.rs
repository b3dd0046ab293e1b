//! A stand-alone deck, which plays whatever tape someone has put in it.

use super::cause::Terms;
use super::kind::Kind;

#[derive(Clone, Debug)]
pub(crate) struct Deck;

impl Kind for Deck {
    fn terms(&self) -> &'static Terms {
        &Terms { player: "VTR", media: "tape", store: "in the VTR", remedy: "put it in" }
    }
}
