//! The drivers that a station can name.

use std::sync::Arc;

use crate::device::{Common, Device};
use crate::settings::{SettingError, Table};
use crate::{Line, flexicart, hitachi, rubidium, sony9pin, studer, vs120};

/// Reads the keys that are the driver's own, and refuses any others.
type Configure = fn(&Common, Table) -> Result<Arc<dyn Device>, SettingError>;

/// A driver's name, its manual's line settings and its constructor.
pub(crate) const DRIVERS: &[(&str, (Line, Configure))] = &[
    ("flexicart", (flexicart::LINE, flexicart::configure)),
    ("rubidium", (rubidium::LINE, rubidium::configure)),
    ("studer", (studer::LINE, studer::configure)),
    ("sony9pin", (sony9pin::LINE, sony9pin::configure)),
    ("vs120", (vs120::LINE, vs120::configure)),
    ("hitachi-kp-f100", (hitachi::LINE, hitachi::configure)),
];
