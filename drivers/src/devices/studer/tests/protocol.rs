use serde_json::{Value, json};

use crate::devices::studer::protocol::{Framer, Heard, Query, Reply, Request};
use crate::devices::studer::words;

fn parse(text: &str) -> Result<Request, String> {
    words::parse(&text.split(' ').map(String::from).collect::<Vec<_>>()).map_err(String::from)
}

const TABLES: &str = "stop=STP,edit=EDI,PLAY=PLY,reverse-play=RPL,record=REC,forward=FWD,\
    rewind=RWD,wind reverse 95.996=WNR 5FFF,wind forward 0=WNF 0000,speed 3.75=SSA,speed 7.5=SSB,\
    speed 15=SSC,speed 30=SSD,varispeed 100%=SVP 010000,varispeed 64.841%=SVP 00A5FE,\
    varispeed 154.221=SVP 018ACE,speed=NS?,varispeed=VS?,varispeed on=SVS,varispeed off=CVS,\
    external-varispeed on=VEN,external-varispeed off=VEF,fader on=FEN,fader off=FEF,\
    lifter audible=EDT,lifter off=LFT,lifter muted=LFN,locate 00:12:30.5=LOC 00:12:30:5,\
    locate -1:02:03=LOC -01:02:03:0,locate-roller 1a2b=LMV 00001A2B,locate zero=ZLO,status=ST?,\
    position=TM?,tension=TP?,memory-change on=EMC,memory-change off=DMC,eq NAB=SNB,eq ccir=SCR,\
    eq=EQ?,tape-sort a=STA,tape-sort b=STB,tape-sort=TS?,master-safe on=MSN,master-safe off=MSF,\
    rehearsal on=SRH,rehearsal off=CRH,drop-delay on=DDN,drop-delay off=DDF,channels 1-8=AA?,\
    channels 9-16=AB?,channels 17-24=AC?,ready 24=REA 18,safe all=SAF FF,input 10=INP 0A,\
    sync 16=SYN 10,repro 1=REP 01,mute 3=MTN 03,unmute 3=MTF 03,channel-on 9=CHN 09,\
    channel-off 17=CHF 11,local-keys off=LCD,local-keys on=LCE,remote-keys off=RMD,\
    remote-keys on=RME,software-date=SD?,mark=MK?,type=MT?,bus-address 8280=SBA 8280,\
    bus-address=BA?";

#[test]
fn every_row_of_the_tables() {
    let mut erasing = Vec::new();
    for (text, wire) in TABLES.split(',').map(|row| row.split_once('=').unwrap()) {
        let request = parse(text).unwrap();
        assert_eq!(request.encode(), format!("{wire}\r").as_bytes(), "{text}");
        assert_eq!(Request::decode(wire.as_bytes()), Some(request));
        assert_eq!(parse(&words::spell(request)), Ok(request));
        erasing.extend(request.can_erase().then_some(wire));
    }
    assert_eq!(erasing, ["REC", "MSF", "CRH", "DDF", "REA 18"]);
    let example = [0x57, 0x4E, 0x46, 0x20, 0x30, 0x34, 0x30, 0x30, 0x0D];
    assert_eq!(parse("wind forward 4").unwrap().encode(), example);
    assert_eq!(parse("reset").unwrap().encode(), [0x18]);
}

#[test]
fn bad_words_say_what_was_expected() {
    let bad = "mute 0,mute 25,mute,locate 00:60:00.0,locate 12:30.5,locate 00:00:01.25,\
        wind forward 96,wind forward nan,varispeed 64%,bus-address 827F,play now,paly,";
    for text in bad.split(',') {
        assert!(parse(text).unwrap_err().contains("expected"), "{text}");
    }
    assert!(parse("mute 25").unwrap_err().contains("mute 1-24|all"));
}

fn decode(query: Query, text: &str) -> Value {
    json!(Reply::decode(query, text))
}

#[test]
fn answers_are_decoded() {
    for (query, text, value) in [
        (Query::Position, "-00:12:30:5", json!({"position": "-00:12:30.5"})),
        (Query::Position, "00:12:30,80", json!({"position": "00:12:30.5"})),
        (Query::Position, "00:12:30,19", json!({"position": "00:12:30.1"})),
        (Query::Position, "-01:00:59,FF", json!({"position": "-01:00:59.9"})),
        (Query::Speed, "7.5 IPS", json!({"ips": 7.5})),
        (Query::Varispeed, "010000", json!({"percent": 100.0, "parameter": "010000"})),
        (Query::Equalization, "00", json!({"equalization": "CCIR"})),
        (Query::Equalization, "01", json!({"equalization": "NAB"})),
        (Query::TapeSort, "01", json!({"tape_sort": "B"})),
        (Query::TapeSort, "02", Value::Null),
        (Query::SoftwareDate, "05:31:92", json!({"day": 5, "week": 31, "year": 92})),
        (Query::Mark, "00", json!({"mark": 1})),
        (Query::Mark, "02", json!({"mark": 2})),
        (Query::MachineType, "03", json!({"machine": "A820 MCH"})),
        (Query::MachineType, "07", json!({"machine": "A810"})),
        (Query::BusAddress, "8280", json!({"bus_address": "8280"})),
    ] {
        assert_eq!(decode(query, text), value, "{text}");
    }
    let channels = &decode(Query::Channels17To24, "80010080")["channels"];
    let last = json!({"channel": 24, "ready": true, "input": false, "sync": false, "muted": true});
    assert_eq!((&channels[7], &channels[0]["input"]), (&last, &json!(true)));
    let tension = decode(Query::Tension, "010203040506 0708090A0B0C0D0E0F101112");
    assert_eq!(tension["two_inch"]["wind"], 9);
    assert_eq!(tension["adopted"]["reverse_play_right"], 18);
}

#[test]
fn every_status_code() {
    let table = "01 81 tape_out,02 82 stop,03 83 rewind,04 84 forward,05 85 play,09 89 record,\
        0A 8A record_indication_b,25 A5 reverse_play,26 A6 reverse_play_varispeed,\
        27 A7 reverse_play_internal_reference,28 A8 reverse_play_external_reference,\
        29 A9 reverse_record,2A AA reverse_record_indication_b,40 C0 shuttle_reverse,\
        41 C1 shuttle_forward,42 C2 locate_reverse,43 C3 locate_forward,44 C4 locate_play_reverse,\
        45 C5 locate_play_forward,46 C6 cueing_reverse,47 C7 cueing_forward,\
        48 C8 position_play_reverse,49 C9 position_play_forward,4A CA controlled_rewind,\
        4B CB controlled_forward,59 D9 tape_dump,5A DA cut,5D DD burn_in";
    for row in table.split(',') {
        let mode = &row[6..];
        assert_eq!(decode(Query::Status, &row[..2]), json!({"mode": mode, "achieved": false}));
        assert_eq!(decode(Query::Status, &row[3..5]), json!({"mode": mode, "achieved": true}));
    }
}

#[test]
fn handshakes_errors_and_echoes_are_framed() {
    let mut framer = Framer::default();
    let bytes = b"8\x135\x11\r\n?\r\nINPUT FORMAT ERROR !\r\n>ST?\r82\r\n>PLY\r\r\n\xff\r\n";
    let heard: Vec<_> = bytes.iter().filter_map(|byte| framer.push(*byte)).collect();
    let line = |text: &str| Heard::Line(text.to_owned());
    use Heard::{Noise, Refusal, Xoff, Xon};
    assert_eq!(heard, [Xoff, Xon, line("85"), Refusal, Refusal, line("82"), line(""), Noise]);
}
