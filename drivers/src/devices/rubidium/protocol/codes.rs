//! The manual's tables of codes, each with the word that stands for it.

use serde::{Serialize, Serializer};

pub(crate) trait Coded: Copy + 'static {
    const ALL: &'static [Self];

    fn code(self) -> u8;

    fn word(self) -> &'static str;

    fn from_code(code: u8) -> Option<Self> {
        Self::ALL.iter().copied().find(|value| value.code() == code)
    }

    fn from_word(word: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|value| value.word().eq_ignore_ascii_case(word))
    }
}

macro_rules! coded {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $code:literal $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name {
            $($variant = $code,)*
        }

        impl Coded for $name {
            const ALL: &'static [Self] = &[$(Self::$variant,)*];

            fn code(self) -> u8 {
                self as u8
            }

            fn word(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.word())
            }
        }
    };
}

coded! {
    Switch {
        Off = 0x00 "off",
        On = 0x01 "on",
    }
}

coded! {
    /// What the generator is to do (2.2).
    Run {
        Start = 0x00 "start",
        Stop = 0x01 "stop",
        SetStart = 0x02 "set-start",
    }
}

coded! {
    /// A window's settings, by the CMD2 that both sets and reads each (2.3).
    Parameter {
        Visible = 0x90 "visible",
        Background = 0x91 "background",
        Mask = 0x92 "mask",
        Text = 0x93 "text",
        PostText = 0x94 "post-text",
        Colour = 0x95 "colour",
        Font = 0x96 "font",
        Source = 0x97 "source",
        Format = 0x98 "format",
        Separator = 0x99 "separator",
        Identifier = 0x9A "identifier",
        Position = 0x9B "position",
    }
}

coded! {
    /// A window's background mode (2.3, note 3).
    Mask {
        Off = 0x00 "off",
        Solid = 0x01 "solid",
        Dimmed = 0x02 "dimmed",
    }
}

coded! {
    /// 2.3, note 6.
    Source {
        Reader = 0x00 "reader",
        Generator = 0x01 "generator",
        Ltc = 0x03 "ltc",
        Vitc = 0x05 "vitc",
        Telegram1 = 0x07 "telegram1",
        Telegram2 = 0x08 "telegram2",
        Telegram3 = 0x09 "telegram3",
    }
}

coded! {
    /// 2.3, note 7. Code 18 is reserved.
    Format {
        Text = 0x00 "text",
        Time = 0x01 "hh:mm:ss:ff",
        TimeToSeconds = 0x02 "hh:mm:ss",
        TimeToMinutes = 0x03 "hh:mm",
        User8 = 0x04 "user8",
        User6 = 0x05 "user6",
        UserAscii = 0x06 "user-ascii",
        DayMonthYear = 0x07 "dd-mm-yyyy",
        MonthDayYear = 0x08 "mm-dd-yyyy",
        YearMonthDay = 0x09 "yyyy-mm-dd",
        ShortDayMonthYear = 0x0A "dd-mm-yy",
        ShortMonthDayYear = 0x0B "mm-dd-yy",
        ShortYearMonthDay = 0x0C "yy-mm-dd",
        MtdTimerA = 0x0D "mtd-a",
        MtdTimerB = 0x0E "mtd-b",
        MtdTimerC = 0x0F "mtd-c",
        MtdTimerD = 0x10 "mtd-d",
        MtdTimerE = 0x11 "mtd-e",
        MtdTimerF = 0x12 "mtd-f",
        MtdTime = 0x13 "mtd-time",
        MtdDate = 0x14 "mtd-date",
        MtdMain1 = 0x15 "mtd-main1",
        MtdMain2 = 0x16 "mtd-main2",
        MtdMain3 = 0x17 "mtd-main3",
        User1 = 0x19 "user1",
        User4 = 0x1A "user4",
        MinutesToFrames = 0x1B "mm:ss:ff",
        MinutesSeconds = 0x1C "mm:ss",
        SecondsFrames = 0x1D "ss:ff",
        LongMinutesSeconds = 0x1E "mmm:ss",
    }
}

coded! {
    /// 2.3, note 8.
    Separator {
        None = 0x00 "none",
        Space = 0x01 "space",
        Colon = 0x02 "colon",
        Dot = 0x03 "dot",
        Dash = 0x04 "dash",
        Slash = 0x05 "slash",
    }
}

coded! {
    /// 2.3, note 9.
    Identifier {
        Off = 0x00 "off",
        Letter = 0x01 "letter",
        String = 0x02 "string",
        FramePair = 0x03 "frame-pair",
    }
}

coded! {
    /// 2.3, note 13. The last five move a window along one axis only.
    Place {
        TopLeft = 0x01 "top-left",
        TopCentre = 0x02 "top-centre",
        TopRight = 0x03 "top-right",
        BottomLeft = 0x04 "bottom-left",
        BottomCentre = 0x05 "bottom-centre",
        BottomRight = 0x06 "bottom-right",
        Top = 0x07 "top",
        Bottom = 0x08 "bottom",
        Left = 0x09 "left",
        Centre = 0x0A "centre",
        Right = 0x0B "right",
    }
}
