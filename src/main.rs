#![allow(dead_code)]

mod settings;
mod text;

fn main() {}
