use crate::common::Station;

const REASON: &str =
    "VTR 2 stopped on air (end code 58, tape trouble), and the fallback covered it";

fn station_with_a_row() -> Station {
    let station = Station::example();
    assert_eq!(station.playout("asrun --format json").exits(0).stdout, "[]\n");
    station.sql(&format!(
        "INSERT INTO airing VALUES (7, 'main', '2030-07-01', '3f2b8c1e-5a47-4d09-9c61-0b7e2d4a8f35',
         '=SUM(A1), ' || char(27) || '[2J and a long title', 'SPOT0042', 'item', '19:00:00:00',
         '00:00:30:00', '18:59:59:23', '00:00:10:00', '2030-07-01T19:00:00.000Z',
         '2030-07-01T18:59:59.920Z', 250, -2, 'cut_short', 'device_time', '{REASON}')"
    ));
    station
}

#[test]
fn json_and_csv_have_the_columns_of_the_view() {
    let station = station_with_a_row();
    let columns = station.sql("SELECT name FROM pragma_table_info('as_run')");
    let rows = station.playout("asrun --date 2030-07-01 --format json").exits(0).json();
    let row = rows[0].as_object().unwrap();
    assert!(row.len() == columns.len() && columns.iter().all(|column| row.contains_key(column)));
    assert_eq!(row["title"], "=SUM(A1), \x1b[2J and a long title");

    let csv = station.playout("asrun --date 2030-07-01 --format csv").exits(0).stdout;
    let (header, row) = csv.split_once('\n').unwrap();
    assert_eq!(header, columns.join(","));
    assert!(
        row.contains(",\"'=SUM(A1), \u{fffd}[2J") && row.contains(",250,-2,cut_short,"),
        "{row}"
    );
    assert_eq!(station.playout("asrun --date 2030-07-02 --format json").stdout, "[]\n");
}

#[test]
fn the_table_fits_a_terminal_and_gives_the_whole_reason() {
    let table = station_with_a_row().playout("asrun --date 2030-07-01").exits(0).stdout;
    assert!(table.lines().all(|line| line.chars().count() <= 120), "{table}");
    assert!(table.contains(REASON) && table.contains("SPOT0042") && !table.contains('\x1b'));
}
