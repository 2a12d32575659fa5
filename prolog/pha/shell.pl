:- module(pha_shell,
          [ use_model/1,                % +Host
            use_files/3,                % +Files, -Goal, -Complaint
            interact/0
          ]).
:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [last/2, member/2]).
:- use_module(current, [current_theory/1]).
:- use_module(host, [use_model/1]).
:- use_module(messages, []).
:- use_module(queries, [thconsult/1]).
:- use_module(theory, [hypothesis/3, rule/3]).

/** <module> The toplevel of `pypft shell`, which runs inside Python
*/

%!  use_files(+Files, -Goal:text, -Complaint:text) is det.
%
%   Load a theory. Goal is one worth asking about. Complaint is the empty
%   atom, or says why it could not be loaded.

use_files(Files, Goal, Complaint) :-
    catch(( thconsult(Files),
            sample_goal(Goal),
            Complaint = ''
          ),
          error(Formal, _),
          ( Goal = '',
            message_text(error(Formal, _), Complaint)
          )).

message_text(Message, Text) :-
    phrase(prolog:translate_message(Message), Lines),
    with_output_to(string(Text), print_message_lines(current_output, '', Lines)).

sample_goal(Text) :-
    current_theory(Theory),
    findall(Head, rule(Head, Theory, [_|_]), Heads),
    (   rule(top_event(Goal), Theory, [])
    ->  true
    ;   member(Goal, Heads),
        Goal == te
    ->  true
    ;   last(Heads, Goal)
    ->  true
    ;   hypothesis(Goal, Theory, _)
    ->  true
    ;   Goal = true
    ),
    term_variables(Goal, Variables),
    maplist(=('$VAR'('_')), Variables),
    format(string(Text), '~W', [Goal, [quoted(true), numbervars(true)]]).

%!  interact is det.
%
%   Run the toplevel until the end of its input.

interact :-
    forall(member(Stream, [user_input, user_output, user_error]),
           set_stream(Stream, encoding(utf8))),
    set_prolog_flag(debug_on_error, false),     % or a mistyped goal would start the tracer
    set_prolog_flag(answer_write_options,
                    [quoted(true), portray(true), max_depth(200), spacing(next_argument)]),
    on_signal(int, _, interrupt),
    (   stream_property(user_input, tty(true))
    ->  edit_lines
    ;   true
    ),
    prolog.

% With the tracer off, the toplevel would call each mistake an unhandled exception.
:- multifile user:message_hook/3.

user:message_hook(unhandled_exception(Error), error, _) :-
    (   Error = error(type_error(character_code, -1), _)
    ->  true                            % the input ended while another answer was on offer
    ;   print_message(error, Error)
    ).

interrupt(_Signal) :-
    format(user_error, "~NInterrupted.~n", []),
    abort.

edit_lines :-
    (   member(Library, [editline, readline]),
        exists_source(library(Library))
    ->  use_module(library(Library), [])
    ;   true
    ).
