mod driver;
mod house_time;
mod manual;

use std::time::Duration;

use playout_engine::time::FrameRate;

use super::request::Request;
use super::settings::Settings;
use super::words;
use crate::common::bench::Bench;
use crate::device::{ConfiguredDevice, Resume};

fn settings(rate: FrameRate, keys: &str) -> Settings {
    let text = format!("driver = 'rubidium'\nport = 'sim'\n{keys}");
    ConfiguredDevice::from_toml("tc", rate, &text).unwrap().settings::<Settings>().unwrap().clone()
}

fn parse(settings: &Settings, text: &str) -> Result<Request, String> {
    words::parse(&text.split_whitespace().map(String::from).collect::<Vec<_>>(), settings)
        .map_err(String::from)
}

fn bench(keys: &str, resume: Resume) -> Bench {
    Bench::new(&format!("driver = 'rubidium'\n{keys}"), &resume)
}

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}
mod properties;
