//! Workers on a real NATS server, and their faults. Each gives the answer that one thread would.

use serde_json::json;

use crate::saving::PROGRAM;
use crate::support::cluster::{Cluster, Logged};
use crate::support::operator::Operator;
use crate::support::{Editor, Folder, Run};

const PLENTY: &str = "100000000000";
/// Long enough for something to happen to it.
const LONG: (&str, &str) = ("fib 41", "165580141\n");

fn cluster(configuration: &str) -> Cluster {
    Cluster::start(Folder::with("Main.lzl", PROGRAM), configuration)
}

fn expect_quiet_answer(owner: Logged, answer: &str) {
    assert_eq!(owner.finish(), (answer.to_owned(), String::new()));
}

#[test]
fn two_workers_share_an_evaluation() {
    let cluster = cluster("");
    let workers = [cluster.worker(&[]), cluster.worker(&[])];
    expect_quiet_answer(cluster.evaluate(LONG.0, PLENTY), LONG.1);
    workers.iter().for_each(|worker| drop(worker.until("is done")));
}

#[test]
fn one_worker_does_its_own_subtasks() {
    let cluster = cluster("");
    let worker = cluster.worker(&[]);
    expect_quiet_answer(cluster.evaluate("fib 36", PLENTY), "14930352\n");
    worker.until("is done");
}

#[test]
fn with_no_worker_or_no_server_it_is_evaluated_here() {
    let mut cluster = cluster("");
    let (answer, said) = cluster.evaluate("fib 33", PLENTY).finish();
    assert!(answer == "3524578\n" && said.contains("no worker took the task"), "{answer}{said}");

    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    cluster.port = closed.port().to_string();
    let (answer, said) = cluster.evaluate("fib 33", PLENTY).finish();
    assert!(answer == "3524578\n" && said.contains("evaluating here"), "{answer}{said}");
    assert_eq!(cluster.folder.run(&["worker", "--server", &cluster.url()]).status, 2);
}

#[test]
fn the_task_of_a_killed_worker_goes_to_another_or_back_to_its_owner() {
    let cluster = cluster("");
    for has_successor in [true, false] {
        let worker = cluster.worker(&[]);
        let owner = cluster.evaluate(
            &format!("{} + {}", LONG.0, if has_successor { "0" } else { "0 * 0" }),
            PLENTY,
        );
        let task = worker.until("begins");
        drop(worker);
        let successor = has_successor.then(|| cluster.worker(&[]));
        successor.iter().for_each(|it| drop(it.until(&task)));
        let (answer, said) = owner.finish();
        assert!(
            answer == LONG.1 && (has_successor || said.contains("fell silent")),
            "{answer}{said}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_task_that_is_delivered_twice_counts_once() {
    let cluster = cluster("");
    let first = cluster.worker(&[]);
    let owner = cluster.evaluate(LONG.0, PLENTY);
    let task = first.until("begins");
    crate::support::signal(&first.child, "STOP");
    let second = cluster.worker(&[]);
    second.until(&task);
    crate::support::signal(&first.child, "CONT");
    assert_eq!(owner.finish().0, LONG.1);
}

#[test]
fn the_server_restarts_and_the_worker_serves_on() {
    let mut cluster = cluster("");
    let worker = cluster.worker(&[]);
    let owner = cluster.evaluate(LONG.0, PLENTY);
    worker.until("begins");
    cluster.restart();
    assert_eq!(owner.finish().0, LONG.1);
    worker.log_so_far();
    let is_served = (0..10).any(|attempt| {
        let said = cluster.evaluate(&format!("fib 33 + {attempt}"), PLENTY).finish().1;
        said.is_empty()
    });
    assert!(is_served, "{}", worker.log_so_far());
}

#[test]
fn an_endless_task_outlives_the_deadline_once_and_ends_with_its_owner() {
    let cluster = cluster("");
    let (worker, owner) = (cluster.worker(&[]), cluster.evaluate("spin 0", "9000000000000"));
    worker.until("begins");
    let idle = cluster.worker(&[]);
    std::thread::sleep(std::time::Duration::from_secs(6));
    assert_eq!(idle.log_so_far(), "");
    drop(owner);
    worker.until("no longer wanted");
}

#[test]
fn a_worker_keeps_to_its_own_budget_and_a_failure_has_its_place() {
    let cluster = cluster("");
    let worker = cluster.worker(&["--fuel", "20000000"]);
    assert!(
        cluster.evaluate("spin 0", "60000000").finish().1.contains("paused after 60,000,000 steps")
    );
    worker.until("goes back to its owner");
    assert!(
        cluster.evaluate("fib 32 / (fib 1 - 1)", PLENTY).finish().1.contains("division by zero")
    );
}

#[test]
fn programs_tasks_and_results_may_be_larger_than_a_message() {
    let cluster = cluster("max_payload: 8192");
    let text = "x".repeat(50_000);
    cluster.folder.write("Main.lzl", format!("{PROGRAM}text = \"{text}\"\n"));
    let worker = cluster.worker(&[]);
    let owner = cluster.evaluate("let loud = toUpper text in seq loud (loud, fib 33)", PLENTY);
    expect_quiet_answer(owner, &format!("(\"{}\", 3524578)\n", text.to_uppercase()));
    worker.until("is done");
}

#[test]
fn a_password_and_certificates_are_needed_and_no_secret_is_printed() {
    let folder = Folder::with("Main.lzl", PROGRAM);
    for name in ["server", "client"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        folder.write(&format!("{name}.pem"), made.cert.pem());
        folder.write(&format!("{name}.key"), made.signing_key.serialize_pem());
    }
    let tls =
        "tls { cert_file: server.pem, key_file: server.key, ca_file: client.pem, verify: true }";
    let cluster = Cluster::start(
        folder,
        &format!("{tls}\nauthorization {{ user: ada, password: \"s3@cret\" }}"),
    );
    let command = |password: &str, has_certificate: bool, arguments: &[&str]| {
        let mut command = cluster.folder.lazuli(arguments);
        command.env("LAZULI_SERVER", format!("tls://ada:{password}@127.0.0.1:{}", cluster.port));
        command.env("LAZULI_TLS_AUTHORITY", "server.pem");
        if has_certificate {
            command.env("LAZULI_TLS_CERTIFICATE", "client.pem").env("LAZULI_TLS_KEY", "client.key");
        }
        command
    };
    for (password, has_certificate) in [("wr0ng", true), ("s3%40cret", false)] {
        let run = Run::from(command(password, has_certificate, &["worker"]));
        assert!(run.status == 2 && !run.stderr.contains(password), "{run:?}");
    }
    let worker = Logged::start(command("s3%40cret", true, &["worker"]));
    worker.until("serving");
    expect_quiet_answer(
        Logged::start(command("s3%40cret", true, &["eval", "Main.lzl", "-e", "fib 33"])),
        "3524578\n",
    );
    worker.until("is done");
}

#[test]
fn only_the_right_credentials_file_is_let_in() {
    let operator = Operator::generate();
    let cluster = cluster(&operator.server_configuration);
    cluster.folder.write("ours.creds", operator.credentials);
    cluster.folder.write("theirs.creds", Operator::generate().credentials);
    let command = |credentials: &str, arguments: &[&str]| {
        let mut command = cluster.folder.lazuli(arguments);
        command.env("LAZULI_SERVER", cluster.url()).env("LAZULI_CREDENTIALS", credentials);
        command
    };
    for wrong in ["", "theirs.creds", "missing.creds", "Main.lzl"] {
        assert_eq!(Run::from(command(wrong, &["worker"])).status, 2, "{wrong}");
    }
    let worker = Logged::start(command("ours.creds", &["worker"]));
    worker.until("serving");
    let owner = Logged::start(command("ours.creds", &["eval", "Main.lzl", "-e", "fib 33"]));
    expect_quiet_answer(owner, "3524578\n");
    worker.until("is done");
}

#[test]
fn an_editor_takes_the_address() {
    let cluster = cluster("");
    let worker = cluster.worker(&[]);
    let settings = json!({ "parallel": { "server": cluster.url() }, "budget": { "inline": 1e10 } });
    Editor::configured(settings, &format!("{PROGRAM}#eval fib 36\n"))
        .expect_labels(&["= 14930352"]);
    worker.until("is done");
}

#[test]
fn an_evaluation_with_workers_keeps_its_checkpoints() {
    let cluster = cluster("");
    let _worker = cluster.worker(&[]);
    let (url, options) = (cluster.url(), ["--fuel", PLENTY, "--save", "it", "--checkpoint", "0.1"]);
    let arguments =
        [&["eval", "Main.lzl", "-e", "spin 0", "--server", &url], &options[..]].concat();
    let owner = Logged::start(cluster.folder.lazuli(&arguments));
    crate::saving::wait_for_file(&cluster.folder);
    drop(owner);
    assert!(cluster.folder.run(&["resume", "it", "--fuel", "10"]).stdout.contains("spin"));
}

#[test]
fn an_editor_uses_workers_again_after_the_server_has_lost_its_data() {
    let mut cluster = cluster("");
    let worker = cluster.worker(&[]);
    let settings = json!({ "parallel": { "server": cluster.url() }, "budget": { "inline": 1e10 } });
    let mut editor = Editor::configured(settings, &format!("{PROGRAM}#eval fib 33\n"));
    editor.expect_labels(&["= 3524578"]);
    worker.until("is done");

    cluster.stop();
    worker.until("cannot serve");
    std::fs::remove_dir_all(cluster.folder.path().join("data")).unwrap();
    cluster.restart();
    worker.until("serving");
    editor.replace("fib 33", "fib 34");
    editor.expect_labels(&["= 5702887"]);
    worker.until("is done");
}

#[test]
fn a_worker_says_when_its_password_is_no_longer_taken() {
    let password = |it: &str| format!("authorization {{ user: ada, password: {it} }}");
    let mut cluster = cluster(&password("old"));
    let url = cluster.url().replace("//", "//ada:old@");
    let worker = Logged::start(cluster.folder.lazuli(&["worker", "--server", &url]));
    worker.until("serving");
    cluster.folder.write("server.conf", password("new"));
    cluster.restart();
    worker.until("authorization");
}
