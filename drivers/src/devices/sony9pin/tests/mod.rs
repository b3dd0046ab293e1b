mod habits;
mod playing;
mod properties;
mod protocol;
mod simulator;
