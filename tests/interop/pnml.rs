//! Importing other tools' PNML.

use crate::{assert_refused, import, json, net, on, output, verdict};

/// Jobs take one unit of `r`, then a second, then give both back.
fn greedy(jobs: u32, units: u32) -> String {
    net(&format!("idle={jobs} one two r={units}"), "idle>a>one>b>two>c>idle r>a r>b c>r*2")
}

#[test]
fn resources_and_instances_are_told_apart_by_structure() {
    let text = import(greedy(2, 2));
    for part in
        ["resource r = 2\n", "instances 2 interchangeable", "step two needs 2 r // after `b`"]
    {
        assert!(text.contains(part), "{text}");
    }
    assert_eq!(output(&text, "fmt", &[]), text);
    let verdicts =
        [(2, 1), (2, 2), (2, 3)].map(|(jobs, units)| verdict(&import(greedy(jobs, units))));
    assert_eq!(verdicts, ["impossible", "can-deadlock", "safe"]);
    assert_eq!(verdict(&output(greedy(2, 2), "import", &["--set", "r=3"])), "safe");
}

#[test]
fn set_takes_a_name_in_quotes_unless_a_resource_has_the_quotes_in_its_name() {
    let set = ["--set", "\"r\"=7"];
    assert!(output(greedy(2, 2), "import", &set).contains("resource r = 7\n"));
    let both = net("idle=3 busy r=2 q=2", "idle>a>busy>b>idle r>a b>r q>a b>q")
        .replace(r#""q""#, r#""&quot;r&quot;""#);
    let text = output(both, "import", &set);
    assert!(text.contains("resource r = 2\n"), "{text}");
    assert!(text.contains(r#"resource "\"r\"" = 7"#), "{text}");
}

#[test]
fn resource_overrides_the_structure() {
    let either = net("x=3 y=2 busy", "x>a>busy>b>x y>a b>y");
    assert!(import(&either).contains("resource y = 2"));
    assert!(output(&either, "import", &["--resource", "x"]).contains("resource x = 3"));
    assert_eq!(verdict(&output(greedy(1, 0), "import", &["--resource", "r"])), "impossible");
    let run = on(&either, "import", &["--resource", "z"]).expect_status(2);
    assert!(run.stderr.contains("the places are `x`, `y` and `busy`"), "{}", run.stderr);
}

#[test]
fn a_workflow_net_runs_once_with_or_without_its_token() {
    for start in ["in=1", "in"] {
        let text = import(net(&format!("{start} a b out"), "in>fork>a>join>out fork>b>join"));
        assert_eq!(verdict(&text), "safe");
        assert!(text.contains("split fork") && text.contains("merge join from a, b"), "{text}");
        assert_eq!(text.contains("is taken to have one"), start == "in");
    }
}

#[test]
fn tokens_are_routed_around_each_other_where_the_nearest_way_is_wrong() {
    // `both` may get its unit from `a` or from `b`, but `only` can get one from `a` alone.
    let places = "in=1 p q ab bb ao x y out r=2";
    let arcs = "in>s>p>a>ab>both>x>e>out s>q>b>bb>both a>ao>only>y>e r>a r>b both>r only>r";
    let text = import(net(places, arcs));
    assert!(text.contains("step bb needs r") && text.contains("step ao needs r"), "{text}");
    assert_eq!(json(&text, "size", &[])["resources"]["r"]["never_waits"]["max"], 2);
}

#[test]
fn pages_references_parallel_arcs_and_pipes_dialect_mean_the_same() {
    let plain = greedy(2, 3);
    let pipe = plain.replace("<text>", "<value>Default,").replace("</text>", ",Red,0</value>");
    let paged = plain.replace("source=\"r\"", "source=\"far\"").replace(
        "</page>",
        r#"<page id="h"><referencePlace id="far" ref="near"/></page></page><page id="i"><referencePlace id="near" ref="r"/></page>"#,
    );
    let doubled = net("idle=2 one two r=3", "idle>a>one>b>two>c>idle r>a r>b c>r c>r");
    let prefixed = plain
        .replace('<', "<x:")
        .replace("<x:/", "</x:")
        .replace("<x:pnml", "<x:pnml xmlns:x=\"u\"");
    for variant in [pipe, paged, doubled, prefixed] {
        assert_eq!(import(&variant), import(&plain), "{variant}");
    }
}

#[test]
fn a_net_outside_the_class_is_refused_with_the_place_and_the_reason() {
    for (places, arcs, cause) in [
        ("i=1 p", "i>a>p>b>i p>c>i", ":3:1`: `p` is a choice: it leads to `b` and `c`"),
        ("i=1 p q", "i>a>p>b>i i>c>q>d>i", "`i` is a choice: it leads to `a` and `c`"),
        ("i=1 j=1 p o", "i>a>p>c>o j>b>p", "`p` joins the ways from `a` and `b`"),
        ("i=1 p o", "i>a p>b>o a>p*2", "`p` has an arc of weight 2"),
        ("i=1 p q l o", "i>a>p>b>q>c>o c>l>b", "lies on a loop without tokens"),
        ("i=1 p never", "i>a>p>b>i never>b never>c", "`never` is a choice"),
        ("i=1 p never o", "i>a>p>b>o never>b", "`never` never gets a token"),
        ("i=1 p empty", "i>a>p>b>i empty>a", "`empty` never gets a token"),
        ("i=1 p r=1", "i>a>p>b>i r>b>r", "`r` is in a self-loop: `b`"),
        ("i=1 p r=5", "i>a>p>b>i r>b", "`r` is used up: what `b` takes"),
        ("i=1 p r=1", "i>a>p>b>i a>r>b", "`r` can get tokens from `a`"),
        ("i=1 p=1", "i>a>p>b>i", "`i` does not count whole runs"),
        ("p o", "a>p>b>o", "`a` has no place to start from"),
        (
            "i=1 j=2 p q o",
            "i>a>p>c>o j>b>q>c",
            "`j` and `i` feed one process with different numbers",
        ),
        ("i=2000000 p", "i>a>p>b>i", "`i` starts more than 1000000 instances"),
    ] {
        assert_refused(net(places, arcs), cause);
    }
}

#[test]
fn what_is_not_a_plain_net_is_refused() {
    let plain = greedy(2, 3);
    let marking = r#"<finalmarkings><marking><place idref="one"><text>1</text></place></marking></finalmarkings></net>"#;
    for (old, new, cause) in [
        ("</arc>", r#"<type value="inhibitor"/></arc>"#, "is of the type `inhibitor`"),
        ("</arc>", "<arctype><text>reset</text></arctype></arc>", "is of the type `reset`"),
        (
            "</page>",
            r#"<readArc source="r" target="a"/></page>"#,
            "`<readArc>` is not an ordinary arc",
        ),
        ("</place>", "<capacity><value>1</value></capacity></place>", "`idle` has a capacity of 1"),
        ("</place>", "<hlinitialMarking/></place>", "`idle` has coloured tokens"),
        ("id=\"n\"", r#"id="n" type="symmetricnet""#, "this net has coloured tokens"),
        ("</transition>", "<guard>x</guard></transition>", "`a` has a guard"),
        (
            "</transition>",
            "<priority><value>2</value></priority></transition>",
            "`b` has another priority",
        ),
        ("<text>2", "<text>Default,1,Red,1", "the `initialMarking` of `idle` is"),
        ("<text>2", "<text>1,5", "the `initialMarking` of `idle` is `1,5`"),
        ("<text>2", "<text>-2", "the `initialMarking` of `idle` is `-2`"),
        ("id=\"two\"", "id=\"one\"", "the id `one` is used twice"),
        ("target=\"a\"", "target=\"z\"", "no place or transition has the id `z`"),
        ("target=\"a\"", "target=\"r\"", "does not join a place and a transition"),
        ("</net>", marking, "`one` is in the final marking"),
    ] {
        assert_refused(plain.replacen(old, new, 1), cause);
    }
}
