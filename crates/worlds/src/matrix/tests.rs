//! Tables with names and pairs, and Gambit's files.

use proptest::{collection::vec, prelude::*};

use super::{Payoffs, is_nfg, typed_payoffs};
use crate::matrix::{payoffs_line, read_payoffs};

const OUTCOME_FORM: &str = r#"NFG 1 R "The \"long\" game" { "Ann" "Bob" }
{ { "up" "down" }
  { "left" "" "Left" } }
"A comment
with { braces }"
{
{ "win" 3/2, -3/2 }
{ "" -2 2 }
{ "unused" 7, 7 }
}
1 2 0 1 2 2
"#;

fn read(text: &str) -> Payoffs {
    read_payoffs(text).unwrap_or_else(|cause| panic!("{text}: {cause}"))
}

/// The names of the rows and of the columns, as in `up down / left right`.
fn names(game: &Payoffs) -> String {
    format!("{} / {}", game.rows.join(" "), game.columns.join(" "))
}

fn assert_refused(cases: &[(&str, &str)]) {
    for (text, cause) in cases {
        let result = read_payoffs(text);
        assert!(result.as_ref().is_err_and(|error| error.contains(cause)), "{text}: {result:?}");
    }
}

#[test]
fn names_that_are_numbers_are_not_read_as_payoffs() {
    for (text, expected) in [
        // R's write.csv, write.csv2, write.table and print
        ("\"\",\"V1\",\"V2\"\n\"1\",4,-2.5\n\"2\",-1,2", "1 2 / V1 V2"),
        ("\"\";\"V1\";\"V2\"\n\"1\";4;-2,5\n\"2\";-1;2", "1 2 / V1 V2"),
        ("\"V1\",\"V2\"\n\"1\",4,-2.5\n\"2\",-1,2", "1 2 / V1 V2"),
        ("\"V1\" \"V2\"\n\"1\" 4 -2.5\n\"2\" -1 2", "1 2 / V1 V2"),
        ("\"V1\" \"V2\"\n\"1\" 4 -2,5\n\"2\" -1 2,0", "1 2 / V1 V2"),
        ("\"7\"\t\"5\"\n\"9\"\t4\t-2.5\n\"3\"\t-1\t2", "9 3 / 7 5"),
        ("\"7\",\"5\"\n4,-2.5\n-1,2", "r1 r2 / 7 5"),
        ("\"1\",4,-2.5\n\"2\",-1,2", "1 2 / c1 c2"),
        ("left,right\n20,4,-2.5\n10,-1,2", "20 10 / left right"),
        ("V1 V2\n1 4 -2.5\n2 -1 2", "1 2 / V1 V2"),
        ("My game\n\"a\",\"b\"\n\"1\",\"4\",\"-2.5\"\n\"2\",\"-1\",\"2\"", "1 2 / a b"),
        ("     [,1] [,2]\n[1,]    4 -2.5\n[2,]   -1  2.0", "1 2 / 1 2"),
        ("\"a \\\"b\\\"\" \"c\"\n\"1\" 4 -2.5\n\"2\" -1 2", "1 2 / a \"b\" c"),
        // pandas' to_csv and print
        (",0,1\n0,4,-2.5\n1,-1,2", "0 1 / 0 1"),
        ("Unnamed: 0,left,right\n0,4,-2.5\n1,-1,2", "0 1 / left right"),
        ("index,0,1\n0,4,-2.5\n1,-1,2", "0 1 / 0 1"),
        ("   0    1\n0  4 -2.5\n1 -1  2.0", "0 1 / 0 1"),
        ("   left  right\n0     4   -2.5\n1    -1    2.0", "0 1 / left right"),
        // A label in the corner
        ("Us\\Them,2,1\n2,4,-2.5\n1,-1,2", "2 1 / 2 1"),
        ("My game\nUs\\Them 1 2\nup 4 -2.5\ndown -1 2", "up down / 1 2"),
        ("Us \\ Them;left;right\n5;4;-2,5\n3;-1;2", "5 3 / left right"),
        ("Us\\Them,1,all\n1,4,-2.5\nall,-1,2", "1 all / 1 all"),
        ("bid,10,20\n5,4,-2.5\n15,-1,2", "5 15 / 10 20"),
        ("Row/Column,1,2\nup,4,-2.5\ndown,-1,2", "up down / 1 2"),
        ("Attacker,L,R\n1,4,-2.5\n2,-1,2", "1 2 / L R"),
        ("#,left,right\n1,4,-2.5\n2,-1,2", "1 2 / left right"),
        ("x,\"a \"\"b\"\"\",c\nup,4,-2.5\ndown,-1,2", "up down / a \"b\" c"),
        ("(2,1);4,0;-2,5\n(1,2);-1,0;2,0", "(2,1) (1,2) / c1 c2"),
    ] {
        let game = read(text);
        assert_eq!(game.payoff, [[4.0, -2.5], [-1.0, 2.0]], "{text}");
        assert_eq!(names(&game), expected, "{text}");
        assert!((game.equilibrium().value - 11.0 / 19.0).abs() < 1e-9);
    }
}

#[test]
fn payoffs_are_not_read_as_names() {
    for text in [
        "a,b,c\n1,5,6\n2,7,8",
        "left,middle,right\n1,5,6\n2,7,8",
        "up,1,5,6\ndown,2,7,8",
        "a,b,c\nrow,1,5,6\nother,2,7,8",
        "Pennies, again\n1,5,6\n2,7,8",
        "\"1\",\"5\",\"6\"\n\"2\",\"7\",\"8\"",
        "\"1,0\",5,6\n\"2,0\",7,8",
        "# My game\n1 5 6\n2 7 8",
    ] {
        assert_eq!(read(text).payoff, [[1.0, 5.0, 6.0], [2.0, 7.0, 8.0]], "{text}");
    }
    assert_eq!(read("My game\n3 5 6\n2 7 8").payoff, [[3.0, 5.0, 6.0], [2.0, 7.0, 8.0]]);
}

#[test]
fn a_doubtful_layout_is_refused() {
    assert_refused(&[
        ("left right\n1 5 6\n2 7 8", "line 1: this may be a title, or the names of the columns"),
        ("NA,1,2\n1,5,6\n2,7,8", "line 1: `NA` is no number"),
        ("x,2,1\n1,5,6\n2,7,8", "line 1: `x` is no number"),
        (",Unnamed: 0,a\n0,0,6\n1,1,8", "line 1: `Unnamed: 0` looks like an index"),
        ("\"1\"\n\"0,5\"", "holds no payoff"),
        ("V1,V2\nA note\n1,5,6\n2,7,8", "row 2 has 2 payoffs, and the first has 0"),
        ("1,2,3\n4,5 6", "line 2: `5 6` is no number"),
        ("1,2 000\n3,4 000", "line 1: `2 000` is no number"),
        ("[[[1, 2], [3, 4]], [[5, 6], [7, 8]]]", "three deep"),
    ]);
}

#[test]
fn pairs_with_a_constant_sum_give_the_row_players_payoffs() {
    for text in [
        "\tleft\tright\nup\t5,1\t0,6\ndown\t2,4\t3,3",
        "5,1 0,6\n2,4 3,3",
        "up 5, 1   0, 6\ndown 2, 4   3, 3",
        ",left,right\nup,\"5,1\",\"0,6\"\ndown,\"2,4\",\"3,3\"",
        "\"left\" \"right\"\n\"1\" \"5,1\" \"0,6\"\n\"2\" \"2,4\" \"3,3\"",
        "(5, 1) (0, 6)\n(2, 4) (3, 3)",
        "A\\B,1,2\n1,(5,1),(0,6)\n2,(2,4),(3,3)",
        "[[(5, 1), (0, 6)], [(2, 4), (3, 3)]]",
        "| | a | b |\n|---|---|---|\n| x | 5, 1 | 0, 6 |\n| y | 2, 4 | 3, 3 |",
        "5,-5;0,0\n2,-2;3,-3",
        "(5; 0,5);(0; 5,5)\n(2; 3,5);(3; 2,5)",
        "5/-5 0/0\n2/-2 3/-3",
        "10/2,-14/3\t0,1/3\n2,-5/3\t3,-8/3",
    ] {
        let game = read(text);
        assert_eq!(game.payoff, [[5.0, 0.0], [2.0, 3.0]], "{text}");
        assert!((game.equilibrium().value - 2.5).abs() < 1e-9);
    }
    assert_eq!(typed_payoffs("1,-1 -1,1; -1,1 1,-1").unwrap().payoff, [[1.0, -1.0], [-1.0, 1.0]]);
}

#[test]
fn decimal_commas_and_fractions_stay_numbers() {
    for (text, payoffs) in [
        ("0,5\t-0,5\n-0,5\t0,5", [[0.5, -0.5], [-0.5, 0.5]]),
        ("3,1\t0,4\n1,3\t2", [[3.1, 0.4], [1.3, 2.0]]),
        ("1,5;2,5\n0,5;3,5", [[1.5, 2.5], [0.5, 3.5]]),
        ("1,5\t-2,5\n0,5\t3,5", [[1.5, -2.5], [0.5, 3.5]]),
        ("0,1\t0,9\n0,6\t0,5", [[0.1, 0.9], [0.6, 0.5]]),
        ("1,25\t2,5\n0,75\t3,5", [[1.25, 2.5], [0.75, 3.5]]),
        ("12,5%\t50,0%\n25,0%\t37,5%", [[0.125, 0.5], [0.25, 0.375]]),
        ("1/2 1/4\n3/4 1/8", [[0.5, 0.25], [0.75, 0.125]]),
        ("1/2 1/2\n1/2 1/2", [[0.5, 0.5], [0.5, 0.5]]),
    ] {
        assert_eq!(read(text).payoff, payoffs, "{text}");
    }
    assert_eq!(read("1,2\t2,1").payoff, [[1.2, 2.1]]);
}

#[test]
fn doubtful_pairs_and_other_sums_are_refused() {
    let comma = "may be a number with a decimal comma or a pair of payoffs";
    assert_refused(&[
        ("1,2\t2,1\n2,1\t1,2", comma),
        ("5,1;0,6\n2,4;3,3", comma),
        ("3,3;0,5\n5,0;1,1", comma),
        ("2,1\t0,0\n0,0\t1,2", "As pairs, the cells are no constant-sum game"),
        ("4/2 1/5\n2/4 3/3", "line 1: `4/2` may be a fraction or a pair"),
        ("3/3 1/4\n4/1 2/2", "line 1: `3/3` may be a fraction or a pair"),
        (
            "a b\n(1, 2) (2, 1)\n(3, 0) (2, 2)",
            "line 3, payoff 2: the pair `(2, 2)` has another sum than the first, `(1, 2)`",
        ),
        ("-1,-1\t-3,0\n0,-3\t-2,-2", "line 1, payoff 2: the pair `-3,0`"),
        ("(1, -1) 0\n(2, -2) (3, -3)", "line 1: `(1, -1)` is no number. If it is a pair"),
        ("(1, -1) (0, 0)\n(2, -2)", "row 2 has 1 payoffs"),
    ]);
}

#[test]
fn both_of_gambits_forms_are_read() {
    let game = read(OUTCOME_FORM);
    assert_eq!(game.payoff, [[1.5, 0.0, -2.0], [-2.0, 1.5, -2.0]]);
    assert_eq!(names(&game), "up down / left 2 Left_3");
    assert_eq!(game.name.as_deref(), Some("The \"long\" game"));

    let game = read("# By hand\nNFG 1 D \"\" {\"A\" \"B\"}{3 2} \"comment\"\n.1 .9 2e1 -19 1/3 2/3\n4 -3 5 -4 +6 -5");
    assert_eq!(game.payoff, [[0.1, 4.0], [20.0, 5.0], [1.0 / 3.0, 6.0]]);
    assert_eq!((names(&game), game.name), ("1 2 3 / 1 2".into(), None));
}

#[test]
fn gambits_files_are_recognised_by_their_first_words() {
    assert!(is_nfg(OUTCOME_FORM) && is_nfg("\n NFG 2 D"));
    assert!(!["NFG 1 2\nEFG 3 4", "An NFG 1 R", "EFG 2 R \"\"", ""].into_iter().any(is_nfg));
}

#[test]
fn mistakes_in_gambits_files_name_their_place() {
    let game = |rest: &str| format!("NFG 1 R \"\" {{ \"A\" \"B\" }}\n{rest}");
    assert_refused(&[
        ("NFG 2 R \"\"", "line 1: expected the version 1, and found `2`"),
        ("NFG 1 R \"open", "a quote that is not closed"),
        ("NFG 1 R \"\" { \"A\" \"B\" \"C\" } { 1 1 1 } 0 0 0", "this one is for 3"),
        (&game("{ 2 0 }"), "line 2: a player has 0 strategies"),
        (&game("{ 4000000000 2 }"), "has 4000000000 strategies"),
        (&game("{ 1 2 }\n1 -1 2\n\n"), "line 3: expected a payoff for cell 2 of 2, and found the end"),
        (&game("{ 1 2 }\n1 -1 2 -2\n3"), "line 4: expected the end of the file after 1×2 cells, and found `3`"),
        (&game("{ 1 1 }\n1/0 1"), "found `1/0`"),
        (&game("{ 2 2 }\n1 1 2 0\n3 0 1 1"), "line 4: `1` against `2` pays (3, 0), which has another sum"),
        (&game("{ 2 1 } { { \"\" 1 1 } } 1 0"), "`2` against `1` pays (0, 0)"),
        (&OUTCOME_FORM.replace("1 2 2", "1 4 2"), "line 11: expected an outcome from 0 to 3 for cell 5 of 6"),
        (&OUTCOME_FORM.replace("-2 2", "-2 2 0"), "line 8: expected `}` after an outcome's two payoffs"),
    ]);
}

/// Matrices of quarters, whose sums are exact.
fn matrices() -> impl Strategy<Value = Vec<Vec<f64>>> {
    (1..5_usize).prop_flat_map(|columns| vec(vec((-40..40).prop_map(|n| f64::from(n) / 4.0), columns), 1..5))
}

proptest! {
    #[test]
    fn rs_tables_are_read_back(
        payoffs in matrices(),
        separator in prop::sample::select(vec![",", ";", "\t", " "]),
        prefix in prop::sample::select(vec!["", "V"]),
        has_corner: bool,
        as_pairs: bool,
    ) {
        let columns: Vec<_> = (1..=payoffs[0].len()).map(|number| format!("{prefix}{number}")).collect();
        let header = has_corner.then(String::new).into_iter().chain(columns.clone());
        let mut lines = vec![header.map(|name| format!("\"{name}\"")).collect::<Vec<_>>().join(separator)];
        let cell = |payoff: &f64| if as_pairs { format!("({payoff}, {})", 3.0 - payoff) } else { payoff.to_string() };
        for (number, row) in (1..).zip(&payoffs) {
            lines.push(format!("\"{number}\"{separator}{}", row.iter().map(cell).collect::<Vec<_>>().join(separator)));
        }
        let game = read(&lines.join("\n"));
        prop_assert_eq!((&game.payoff, &game.columns), (&payoffs, &columns));
        prop_assert_eq!(typed_payoffs(&payoffs_line(&game)), Ok(game));
    }

    #[test]
    fn gambits_forms_are_read_back(payoffs in matrices(), sum in -3..4_i32) {
        let rows = payoffs.len();
        let columns = payoffs[0].len();
        let start = format!("NFG 1 R \"\" {{ \"A\" \"B\" }} {{ {rows} {columns} }}");
        let pair = |payoff: f64| format!("{}/4 {} ", payoff * 4.0, f64::from(sum) - payoff);
        let cells = || (0..columns).flat_map(|column| (0..rows).map(move |row| (row, column)));
        let pairs: String = cells().map(|(row, column)| pair(payoffs[row][column])).collect();
        prop_assert_eq!(&read(&format!("{start} {pairs}")).payoff, &payoffs);

        let outcomes: String = payoffs.iter().flatten().map(|&payoff| format!("{{ \"\" {} }}", pair(payoff))).collect();
        let numbers: String = cells().map(|(row, column)| format!("{} ", row * columns + column + 1)).collect();
        prop_assert_eq!(&read(&format!("{start} {{ {outcomes} }} {numbers}")).payoff, &payoffs);
    }

    #[test]
    fn a_damaged_nfg_file_gives_a_game_or_an_error_with_its_line(
        at in 8..OUTCOME_FORM.len(),
        length in 0..6_usize,
        inserted in "[0-9é{}\",#/\\\\ \n-]{0,3}",
    ) {
        let mut text = OUTCOME_FORM.to_owned();
        text.replace_range(at..text.len().min(at + length), &inserted);
        if let Err(cause) = read_payoffs(&text) {
            prop_assert!(cause.starts_with("line "), "{}", cause);
        }
    }
}
