mod playing;
mod protocol;
mod simulator;
